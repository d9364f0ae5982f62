"""Writing the layers of a dataset by the fastest route that keeps everything."""

from __future__ import annotations

from pathlib import Path

from ...progress import Progress
from .layer import Dataset, Rewrite
from .translation import translate


def write_dataset(
    dataset: Dataset, output: Path, rewrites: dict[str, Rewrite], allow_loss: bool, progress: Progress
) -> list[str]:
    """Write the named layers into the empty folder of `output`. Returns warnings."""
    if dataset.can_rewrite(output, rewrites):
        return dataset.rewrite(output, rewrites, progress)
    return translate(dataset.gdal_inputs(), output, rewrites, allow_loss, progress) + dataset.decoding_notes()
