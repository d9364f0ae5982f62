"""Progress and cancellation for long tasks."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass

from .errors import CancelledError


@dataclass(frozen=True)
class Progress:
    """`report` receives a fraction from 0 to 1; the task stops soon after `cancelled` returns True."""

    report: Callable[[float], object] = lambda fraction: None
    cancelled: Callable[[], bool] = lambda: False

    def check(self) -> None:
        if self.cancelled():
            raise CancelledError

    def reach(self, fraction: float) -> None:
        self.check()
        self.report(min(fraction, 1.0))

    def part(self, start: float, end: float) -> Progress:
        """The same progress, for a step that fills `start` to `end` of the whole."""
        return Progress(lambda fraction: self.report(start + fraction * (end - start)), self.cancelled)


SILENT = Progress()
