"""Shapefiles, loose or zipped, with their companions."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ...arrays import spread
from ...errors import NoCoordinatesError, concerning, damaged
from ...geodesy.rings import Rings
from ...language import listing, tr
from ...progress import Progress
from .. import archive
from ..outputs import family, sibling
from .dbf import Dbf
from .layer import Dataset, GdalInput, Layer, Rewrite, read_prj, write_prj
from .shp import Shp

_COPY_BLOCK = 1 << 20


class Shapefile(Layer):
    def __init__(self, path: Path, name: str) -> None:
        self.path, self.name = path, name
        self.shp = Shp(path)
        dbf = sibling(path, ".dbf")
        self.dbf = Dbf(dbf) if dbf else None
        self.count, self.crs_text = self.shp.count, read_prj(path)
        if self.dbf and self.dbf.count != self.count:
            raise damaged(tr("{shapes:,} shapes but {rows:,} attribute rows", shapes=self.count, rows=self.dbf.count))

    def shapes(self, most: int | None = None) -> Rings:
        return self.shp.rings(most)

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        return self.dbf.read() if self.dbf else ([], iter([()] * self.count))

    def spread_features(self, most: int) -> tuple[Rings, list[str], list[Sequence[Any]]]:
        chosen = spread(range(self.count), most)
        names, rows = self.dbf.read(chosen) if self.dbf else ([], iter([[]] * len(chosen)))
        return self.shp.rings(most), names, list(rows)

    def rewrite(self, output: Path, rewrite: Rewrite, progress: Progress) -> list[str]:
        def beside(suffix: str) -> Path:
            return output.with_suffix(suffix.upper() if output.suffix.isupper() else suffix)

        self.shp.rewrite(output, beside(".shx"), rewrite.move, progress.part(0, 0.9))
        write_prj(output, rewrite.target)
        warnings = [] if self.shp.shx else [tr("The .shx index was missing, and has been rebuilt.")]
        if self.dbf is None:
            return [*warnings, tr("There is no .dbf file, so the output has no attributes either.")]
        with self.dbf.path.open("rb") as source, beside(".dbf").open("wb") as target:
            while block := source.read(_COPY_BLOCK):
                progress.check()
                target.write(block)
        if self.dbf.cpg:
            shutil.copyfile(self.dbf.cpg, beside(".cpg"))
        if self.dbf.is_mislabelled:
            encoding = self.dbf.encoding.upper()
            if self.dbf.cpg:
                warnings.append(
                    tr(
                        "The text is {encoding}, but the .cpg file, copied unchanged, says otherwise. Correct it.",
                        encoding=encoding,
                    )
                )
            else:
                beside(".cpg").write_text(encoding, encoding="ascii")
                warnings.append(
                    tr("The text is {encoding} but was not marked so. A .cpg file now says it.", encoding=encoding)
                )
        return warnings


class Shapefiles(Dataset):
    own_suffixes = (".shp", ".zip")
    layers: list[Shapefile]

    def __init__(self, path: Path, progress: Progress) -> None:
        self.path, self._unpacked = path, None
        if path.suffix.lower() == ".shp":
            self.layers = [Shapefile(path, path.stem)]
            return
        self._unpacked = Path(tempfile.mkdtemp(prefix="korean-datum-"))
        try:
            self._members = archive.unpack(path, self._unpacked, progress)
            self.layers = []
            for member in self._members:
                if member.suffix.lower() == ".shp":
                    name = member.relative_to(self._unpacked).with_suffix("").as_posix()
                    with concerning(name):
                        self.layers.append(Shapefile(member, name))
            if not self.layers:
                raise NoCoordinatesError(tr("The archive holds no shapefile. Unpack it, and convert the files in it."))
        except BaseException:
            self.close()
            raise

    def rewrite(self, output: Path, rewrites: dict[str, Rewrite], progress: Progress) -> list[str]:
        zipped, warnings = output.suffix.lower() == ".zip", []
        contents = output.with_name("contents")
        chosen = [layer for layer in self.layers if layer.name in rewrites]
        for index, layer in enumerate(chosen):
            if zipped:
                place = contents / (layer.name + layer.path.suffix if self._unpacked else output.stem + ".shp")
                place.parent.mkdir(parents=True, exist_ok=True)
            else:
                place = output if len(chosen) == 1 else output_for_layer(output, layer.name)
            part = progress.part(index / len(chosen), (index + 1) / len(chosen))
            prefix = f"{layer.name}: " if len(chosen) > 1 else ""
            with concerning(layer.name if self._unpacked else self.path):
                warnings += [prefix + warning for warning in layer.rewrite(place, rewrites[layer.name], part)]
        if zipped:
            warnings += self._carry_other_members(contents)
            archive.pack(contents, output, progress)
            shutil.rmtree(contents)
        return warnings

    def gdal_inputs(self) -> list[GdalInput]:
        return [
            GdalInput(layer.path, (f"ENCODING={layer.dbf.encoding.upper()}",) if layer.dbf else (), name=layer.name)
            for layer in self.layers
        ]

    def decoding_notes(self) -> list[str]:
        found = {layer.dbf.encoding.upper() for layer in self.layers if layer.dbf and layer.dbf.is_mislabelled}
        return [
            tr("The text is read as {encoding}, which its bytes show, though it is not marked so.", encoding=each)
            for each in sorted(found)
        ]

    def close(self) -> None:
        if self._unpacked:
            shutil.rmtree(self._unpacked, ignore_errors=True)

    def _carry_other_members(self, contents: Path) -> list[str]:
        if self._unpacked is None:
            return []
        own = {member for layer in self.layers for member in family(layer.path)}
        others = [member.relative_to(self._unpacked) for member in self._members if member not in own]
        for other in others:
            (contents / other).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(self._unpacked / other, contents / other)
        return (
            [tr("These other members are copied unchanged, not converted: {names}.", names=listing(others))]
            if others
            else []
        )


def output_for_layer(output: Path, name: str) -> Path:
    """Where one of several layers goes in a format that holds only one."""
    safe = "".join("_" if letter in '<>:"/\\|?*' or letter < " " else letter for letter in name)
    place, number = output.with_name(f"{output.stem}_{safe}{output.suffix}"), 1
    while place.exists():
        number += 1
        place = output.with_name(f"{output.stem}_{safe}_{number}{output.suffix}")
    return place
