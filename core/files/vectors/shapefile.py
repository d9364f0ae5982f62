"""Shapefiles, loose or zipped, with their companions."""

from __future__ import annotations

import shutil
import tempfile
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from ...arrays import spread
from ...errors import KoreanDatumError, NoCoordinatesError, concerning
from ...geodesy.rings import Rings
from ...language import listing, tr
from ...progress import Progress
from .. import archive
from ..outputs import sibling
from .dbf import Dbf
from .layer import Dataset, GdalInput, Layer, Rewrite, companion, copy_file, output_for_layer, read_prj, write_prj
from .shp import Shp
from .shp_records import SHAPE_PATCHES
from .side_files import SHAPEFILE_PARTS, not_carried_warnings, stale_members
from .source import Source


class Shapefile(Layer):
    def __init__(self, path: Path, name: str, progress: Progress) -> None:
        self.path, self.name = path, name
        self.shp = Shp(path, progress)
        dbf = sibling(path, ".dbf")
        self.dbf = Dbf(dbf) if dbf else None
        self.count, self.crs_text = self.shp.count, read_prj(path)
        if self.dbf and self.dbf.count != self.count:
            raise KoreanDatumError(
                tr(
                    "It has {shapes:,} shapes but {rows:,} rows in its .dbf, so they cannot be paired. Editing the "
                    ".dbf in a spreadsheet does that. Get the original files.",
                    shapes=self.count,
                    rows=self.dbf.count,
                )
            )

    def shapes(self, most: int | None = None) -> Rings:
        return self.shp.rings(most)

    def shape_blocks(self, progress: Progress) -> Iterator[Rings]:
        return (records.rings() for records in self.shp.blocks(0, progress))

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        return self.dbf.read() if self.dbf else ([], iter([()] * self.count))

    def spread_features(self, most: int) -> tuple[Rings, list[str], list[Sequence[Any]]]:
        chosen = spread(range(self.count), most)
        names, rows = self.dbf.read(chosen) if self.dbf else ([], iter([[]] * len(chosen)))
        return self.shp.rings(most), names, list(rows)

    def source(self, progress: Progress) -> Source | None:
        from .shapefile_source import ShapefileSource  # by need, as start-up time counts in a plain rewrite

        return None if self.shp.kind == SHAPE_PATCHES else ShapefileSource(self.name, self.shp, self.dbf, progress)

    def parts(self) -> list[Path]:
        return [part for suffix in SHAPEFILE_PARTS if (part := sibling(self.path, suffix))]

    def rewrite(self, output: Path, rewrite: Rewrite, progress: Progress) -> list[str]:
        added = self.shp.rewrite(output, companion(output, ".shx"), rewrite, progress.part(0, 0.9))
        write_prj(output, rewrite.target)
        if rewrite.added:
            from .dbf_writer import copy_with_reals

            copy_with_reals(self.dbf, companion(output, ".dbf"), rewrite.added.name, added, progress)
        elif self.dbf:
            copy_file(self.dbf.path, companion(output, ".dbf"), progress)
        warnings = [] if self.shp.shx else [tr("The .shx index was missing, and has been rebuilt.")]
        return warnings + self._label_encoding(companion(output, ".cpg"))

    def _label_encoding(self, cpg: Path) -> list[str]:
        if self.dbf is None:
            return [tr("There is no .dbf file, so the output has no attributes either.")]
        warnings = []
        if self.dbf.cpg:
            shutil.copyfile(self.dbf.cpg, cpg)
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
                cpg.write_text(encoding, encoding="ascii")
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
            self.layers = [Shapefile(path, path.stem, progress)]
            return
        self._unpacked = Path(tempfile.mkdtemp(prefix="korean-datum-"))
        try:
            self._members = archive.unpack(path, self._unpacked, progress)
            self.layers = []
            for member in self._members:
                if member.suffix.lower() == ".shp":
                    name = member.relative_to(self._unpacked).with_suffix("").as_posix()
                    with concerning(name):
                        self.layers.append(Shapefile(member, name, progress))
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
            warnings += self._carry_other_members(contents, progress)
            archive.pack(contents, output, progress)
            shutil.rmtree(contents)
            return warnings
        return warnings + not_carried_warnings(self._other_members())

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
        ] + not_carried_warnings(self._other_members())

    def parts(self) -> list[Path]:
        return [self.path] if self._unpacked else self.layers[0].parts()

    def close(self) -> None:
        if self._unpacked:
            shutil.rmtree(self._unpacked, ignore_errors=True)

    def _other_members(self) -> list[Path]:
        """Of a zip, by their names in it."""
        if self._unpacked is None:
            return []
        read = {part for layer in self.layers for part in layer.parts()}
        return [member.relative_to(self._unpacked) for member in self._members if member not in read]

    def _carry_other_members(self, contents: Path, progress: Progress) -> list[str]:
        if self._unpacked is None:
            return []
        mains, others = [layer.path.relative_to(self._unpacked) for layer in self.layers], self._other_members()
        stale = stale_members(others, mains)
        carried = [other for other in others if other not in stale]
        for other in carried:
            (contents / other).parent.mkdir(parents=True, exist_ok=True)
            copy_file(self._unpacked / other, contents / other, progress)
        copied = tr("These other members are copied unchanged, not converted: {names}.", names=listing(carried))
        return ([copied] if carried else []) + not_carried_warnings(sorted(stale))
