"""The one interface that files, layers, dialogs and the command know."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..errors import KoreanDatumError
from ..language import tr
from .ellipsoids import Pair, Triple
from .systems import System, look_like_degrees

Move = Callable[[np.ndarray, np.ndarray], Pair]


class Conversion(ABC):
    """Moves coordinates from `source` to `target` and back: (easting, northing), or (longitude, latitude) in degrees.

    `source.id` and `target.id` name the systems. `conversion`, `fit` and `load_model` make one.

    >>> conversion(5174, 5186)
    <Conversion EPSG:5174 to EPSG:5186>
    """

    source: System
    target: System

    def __repr__(self) -> str:
        return f"<Conversion {self.source.id} to {self.target.id}>"

    def forward(self, east: Any, north: Any) -> Pair:
        """From source to target, in each system's unit: numbers, lists or arrays of any one shape, which is kept.

        NaN marks a missing point and stays NaN; any other coordinate without an answer raises.

        >>> east, north = conversion(5174, 5186).forward([198000, 198100], [451000, 451100])
        >>> north.round(3).tolist()
        [551305.18, 551405.181]
        """
        east, north = _checked(self.move, self.source, east, north)
        return east, north

    def inverse(self, east: Any, north: Any) -> Pair:
        """From target to source, with arguments as for `forward`, which it undoes.

        >>> [round(value) for value in conversion(5174, 5186).inverse(198069.633, 551305.180)]
        [198000, 451000]
        """
        east, north = _checked(self.move_back, self.target, east, north)
        return east, north

    def forward_with_heights(self, east: Any, north: Any, height: Any) -> Triple:
        """With ellipsoidal heights in metres, of the same shape; `forward` takes points to lie on the source ellipsoid.

        >>> round(conversion(5174, 5186).forward_with_heights(198000, 451000, 0)[2])
        93
        """
        east, north, height = _checked(self.move_3d, self.source, east, north, height)
        return east, north, height

    def inverse_with_heights(self, east: Any, north: Any, height: Any) -> Triple:
        """Undoes `forward_with_heights`.

        >>> round(conversion(5174, 5186).inverse_with_heights(198069.633, 551305.180, 193)[2])
        100
        """
        east, north, height = _checked(self.move_back_3d, self.target, east, north, height)
        return east, north, height

    def describe(self) -> str:
        """What is applied, in words.

        >>> conversion(5181, 5186).describe().endswith("one datum, so no datum shift.")
        True
        """
        heading = tr("From {source} to {target}.", source=self.source.label, target=self.target.label)
        return " ".join([heading, *self.steps()])

    def reversed(self) -> Conversion:
        """The conversion whose `forward` is this one's `inverse`.

        >>> conversion(5174, 5186).reversed().source.id
        'EPSG:5186'
        """
        return Reversed(self)

    # Subclasses work on flat float arrays, give NaN where there is no answer, and never change their arguments.
    @abstractmethod
    def move(self, east: np.ndarray, north: np.ndarray) -> Pair: ...

    @abstractmethod
    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair: ...

    @abstractmethod
    def steps(self) -> list[str]:
        """What is applied, in sentences."""

    def move_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        return (*self.move(east, north), height.copy())

    def move_back_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        return (*self.move_back(east, north), height.copy())

    @property
    def accuracy(self) -> float | None:
        """The error to expect on the ground in metres: 0 for pure arithmetic, None where nobody knows.

        >>> conversion(5174, 5186).accuracy, conversion(5181, 5186).accuracy
        (1.0, 0.0)
        """
        return 0.0

    def proj_steps(self) -> list[str]:
        raise KoreanDatumError(tr("PROJ has no formula for this conversion. Export an NTv2 grid instead."))


def _checked(move: Callable[..., Sequence[np.ndarray]], system: System, *given: Any) -> list[np.ndarray]:
    try:
        arrays = [np.asarray(values, dtype=float) for values in given]
        shape = np.broadcast(*arrays).shape
    except (TypeError, ValueError) as error:
        raise KoreanDatumError(
            tr("Coordinates must be numbers, in arrays of one shape ({cause}).", cause=error)
        ) from None
    flat = [np.ascontiguousarray(np.broadcast_to(values, shape)).reshape(-1) for values in arrays]
    if system.projection and system.projection.false_easting >= 100_000 and look_like_degrees(flat[0], flat[1]):
        raise degrees_in_plane(system)
    with np.errstate(all="ignore"):
        moved = move(*flat)
        if not np.isfinite(moved[0].sum() + moved[1].sum()):
            lost = ~np.isfinite(moved[0] + moved[1])
            # NaN is how arrays mark a missing point, so it passes through; anything else is an error.
            wrong = np.flatnonzero(lost & ~np.isnan(flat).any(axis=0))
            if wrong.size:
                raise out_of_range(system, flat[0][wrong[0]], flat[1][wrong[0]])
            moved = [np.where(lost, np.nan, values) for values in moved]
    return [values.reshape(shape)[()] for values in moved]


def out_of_range(system: System, east: float, north: float) -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "({east:.10g}, {north:.10g}) is not a position that can be converted from {system}. Check the system, and "
            "that easting or longitude comes first.",
            east=east,
            north=north,
            system=system.label,
        )
    )


def degrees_in_plane(system: System) -> KoreanDatumError:
    return KoreanDatumError(
        tr(
            "The coordinates look like degrees, but {system} is in metres. Name a geographic source such as EPSG:4326.",
            system=system.label,
        )
    )


def inverted_proj_steps(steps: Sequence[str]) -> list[str]:
    return [step[5:] if step.startswith("+inv ") else f"+inv {step}" for step in reversed(steps)]


class Reversed(Conversion):
    def __init__(self, original: Conversion) -> None:
        self.original = original
        self.source, self.target = original.target, original.source

    def move(self, east: np.ndarray, north: np.ndarray) -> Pair:
        return self.original.move_back(east, north)

    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair:
        return self.original.move(east, north)

    def move_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        return self.original.move_back_3d(east, north, height)

    def move_back_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        return self.original.move_3d(east, north, height)

    def steps(self) -> list[str]:
        return [tr("In reverse: {step}", step=step) for step in reversed(self.original.steps())]

    @property
    def accuracy(self) -> float | None:
        return self.original.accuracy

    def reversed(self) -> Conversion:
        return self.original

    def proj_steps(self) -> list[str]:
        return inverted_proj_steps(self.original.proj_steps())


class Chain(Conversion):
    """Conversions applied one after another."""

    def __init__(self, *links: Conversion) -> None:
        self.links = links
        self.source, self.target = links[0].source, links[-1].target

    def move(self, east: np.ndarray, north: np.ndarray) -> Pair:
        for link in self.links:
            east, north = link.move(east, north)
        return east, north

    def move_back(self, east: np.ndarray, north: np.ndarray) -> Pair:
        for link in reversed(self.links):
            east, north = link.move_back(east, north)
        return east, north

    def move_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        for link in self.links:
            east, north, height = link.move_3d(east, north, height)
        return east, north, height

    def move_back_3d(self, east: np.ndarray, north: np.ndarray, height: np.ndarray) -> Triple:
        for link in reversed(self.links):
            east, north, height = link.move_back_3d(east, north, height)
        return east, north, height

    def steps(self) -> list[str]:
        return [step for link in self.links for step in link.steps()]

    @property
    def accuracy(self) -> float | None:
        known = [link.accuracy for link in self.links if link.accuracy is not None]
        return float(np.linalg.norm(known)) if len(known) == len(self.links) else None

    def proj_steps(self) -> list[str]:
        return [step for link in self.links for step in link.proj_steps()]


def chain(*links: Conversion) -> Conversion:
    """The links in turn, without those that lead from a system to itself and do nothing."""
    working = [link for link in links if link.source != link.target or link.steps()] or [links[0]]
    return working[0] if len(working) == 1 else Chain(*working)
