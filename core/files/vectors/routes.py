"""Writing the layers of a dataset: patched where the format stays, and otherwise poured into a new file."""

from __future__ import annotations

from pathlib import Path

from ...language import tr
from ...progress import Progress
from .layer import Dataset, Rewrite
from .side_files import carry_side_files


def write_dataset(
    dataset: Dataset, output: Path, rewrites: dict[str, Rewrite], allow_loss: bool, progress: Progress
) -> list[str]:
    """Write the named layers into the empty folder of `output`. Returns warnings."""
    if dataset.can_rewrite(output, rewrites):
        warnings = dataset.rewrite(output, rewrites, progress)
        added = [rewrite.added.name for rewrite in rewrites.values() if rewrite.added]
        if added and _is_drawing(output):
            warnings.append(tr("These fields are renamed or dropped: {names}.", names=added[0]))
    else:
        warnings = _translate(dataset, output, rewrites, allow_loss, progress)
    return warnings + carry_side_files(dataset, output)


def _translate(
    dataset: Dataset, output: Path, rewrites: dict[str, Rewrite], allow_loss: bool, progress: Progress
) -> list[str]:
    from .translation import check_losses, sources_of, write_sources  # by need, for a plain rewrite's start-up time

    warnings, losses = write_sources(sources_of(dataset, rewrites, progress), output, rewrites, progress)
    # No other format holds all that a drawing does, so there a loss is expected.
    warnings += check_losses(losses, output, allow_loss or _is_drawing(dataset.path))
    if _is_drawing(dataset.path):
        warnings.append(
            tr(
                "Layer names, text and heights are kept. Blocks are exploded, arcs become short lines, and colours, "
                "line types and fonts are dropped. The angle and size of text become the fields TextAngle and "
                "TextSize, as drawn and to three digits; its alignment is dropped."
            )
        )
    return warnings + dataset.decoding_notes()


def _is_drawing(path: Path) -> bool:
    return path.suffix.lower() == ".dxf"
