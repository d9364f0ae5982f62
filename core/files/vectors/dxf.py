"""DXF to DXF: positions are replaced in the text, so layers, labels, heights, blocks and styles stay as they are."""

from __future__ import annotations

import cmath
import math
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...errors import KoreanDatumError
from ...geodesy.conversions import Move
from ...geodesy.rings import Rings
from ...language import listing, tr
from ...progress import Progress
from ..encodings import detect
from .dxf_entities import HAVE_DEFAULT_ANGLE, Geometry, geometry_of
from .dxf_groups import Entity, Groups
from .layer import Dataset, GdalInput, Layer, Rewrite, naming_feature, read_prj, write_prj
from .wkb import DEEPEST_NESTING

_BLOCK_TOLERANCE = 0.001  # metres


class Dxf(Dataset, Layer):
    own_suffixes = (".dxf",)

    def __init__(self, path: Path) -> None:
        self.path, self.name, self.layers, self.crs_text = path, path.stem, [self], read_prj(path)
        self._groups = groups = Groups(path)
        self._blocks: dict[str, list[Entity]] = defaultdict(list)
        for entity in groups.entities:
            self._blocks[entity.block].append(entity)
        drawn = [
            each for each in self._blocks[""] if each.section == "ENTITIES" and each.kind not in ("SECTION", "ENDSEC")
        ]
        drawn = [entity for entity in drawn if not groups.value(entity, 67)]  # paper space is not on the ground
        self.count = len(drawn)
        # A dimension is drawn by a block of its own, in the drawing's coordinates.
        for name in dict.fromkeys(groups.name(entity, 2) for entity in drawn if entity.kind == "DIMENSION"):
            drawn += self._contents(name) if name else []
        drawn += [part for entity in drawn for part in entity.parts if part.kind == "ATTRIB"]
        found = [(entity, geometry_of(groups, entity)) for entity in drawn]
        self._unmoved = Counter(entity.kind for entity, geometry in found if geometry is None)
        self._geometries = [geometry for _, geometry in found if geometry and geometry.positions]
        self._extents: dict[str, list[complex]] = {}
        self._paths = [self._path(geometry, 0) for geometry in self._geometries]

    def shapes(self, most: int | None = None) -> Rings:
        points = np.array([point for path in self._paths for point in path], dtype=complex)
        bounds, owners = np.cumsum([0, *map(len, self._paths)]), np.arange(len(self._paths))
        return Rings(np.column_stack([points.real, points.imag]), bounds, owners, owners < 0, len(owners))

    def attributes(self) -> tuple[list[str], Iterator[Sequence[Any]]]:
        return [], iter([()] * len(self._paths))

    def rewrite(self, output: Path, rewrites: dict[str, Rewrite], progress: Progress) -> list[str]:
        rewrite, shapes = rewrites[self.name], self.shapes()
        if rewrite.target.is_geographic:
            raise KoreanDatumError(
                tr("A drawing's text and symbols are sized in metres. Choose a plane target, or another format.")
            )
        lines = [tr("at line {number}", number=2 * geometry.entity.first + 2) for geometry in self._geometries]
        with naming_feature(lines, np.diff(shapes.bounds)):
            east, north = rewrite.move(*np.ascontiguousarray(shapes.points.T))
        moved, firsts = east + 1j * north, shapes.bounds[:-1]
        turns = _local_turns(rewrite.plain_move, shapes.points[firsts])
        strain = 0.0
        for index, (geometry, path, turn) in enumerate(zip(self._geometries, self._paths, turns)):
            if index % 500 == 0:
                progress.reach(index / len(turns))
            own = moved[shapes.bounds[index] : shapes.bounds[index + 1]]
            if geometry.entity.kind == "INSERT":
                strain = max(strain, float(np.abs(own[0] + turn * (np.array(path) - path[0]) - own).max()))
                own = own[:1] + turn * (self._position(geometry, geometry.positions[0]) - path[0])
            self._apply(geometry, own, turn)
        if len(moved):
            self._move_view(complex(east.min(), north.min()), complex(east.max(), north.max()))
        self._groups.write(output)
        write_prj(output, rewrite.target)
        warnings = []
        if self._unmoved:
            kinds = listing(f"{kind} ({count})" for kind, count in self._unmoved.items())
            warnings.append(
                tr(
                    "These entities cannot be moved and stay at their old coordinates: {kinds}. Explode them first.",
                    kinds=kinds,
                )
            )
        if strain > _BLOCK_TOLERANCE:
            warnings.append(
                tr(
                    "Blocks move as wholes, which puts their far corners up to {error:.3f} m off. Explode them first.",
                    error=strain,
                )
            )
        return warnings

    def gdal_inputs(self) -> list[GdalInput]:
        texts = [line for line in self._groups.lines if not line.isascii()]
        encoding = detect(texts) if texts else None
        settings = [
            ("DXF_MERGE_BLOCK_GEOMETRIES", "FALSE"),
            *([("DXF_ENCODING", encoding.upper())] if encoding else []),
        ]
        return [GdalInput(self.path, settings=tuple(settings), name=self.name)]

    def _contents(self, block: str) -> list[Entity]:
        return [each for each in self._blocks.get(block, []) if each.kind not in ("BLOCK", "ENDBLK", "ENDSEC")]

    def _position(self, geometry: Geometry, index: int) -> complex:
        return _mirror(self._groups.point(index), geometry)

    def _path(self, geometry: Geometry, depth: int) -> list[complex]:
        """Its positions; for a block, the middle and the corners of what it draws, which may be far from its base."""
        groups, entity = self._groups, geometry.entity
        corners = self._extent(groups.name(entity, 2), depth) if entity.kind == "INSERT" else []
        if not corners:
            return [self._position(geometry, index) for index in geometry.positions]
        scale_east, scale_north = groups.value(entity, 41, 1.0), groups.value(entity, 42, 1.0)
        turn, place = cmath.rect(1, math.radians(groups.value(entity, 50))), groups.point(geometry.positions[0])
        return [
            _mirror(place + turn * complex(each.real * scale_east, each.imag * scale_north), geometry)
            for each in corners
        ]

    def _extent(self, block: str, depth: int) -> list[complex]:
        if block and block not in self._extents and depth < DEEPEST_NESTING:
            self._extents[block] = []  # so that a block that holds itself ends here
            found = (geometry_of(self._groups, entity) for entity in self._contents(block))
            points = np.array(
                [point for each in found if each and each.positions for point in self._path(each, depth + 1)]
            )
            if len(points):
                head = self._blocks[block][0]
                points = points - complex(self._groups.value(head, 10), self._groups.value(head, 20))
                sides = [(values.min(), values.max()) for values in (points.real, points.imag)]
                corners = [complex(east, north) for east in sides[0] for north in sides[1]]
                self._extents[block] = [sum(corners) / 4, *corners]
        return self._extents.get(block, [])

    def _apply(self, geometry: Geometry, positions: np.ndarray, turn: complex) -> None:
        groups, kind = self._groups, geometry.entity.kind
        turn = turn.conjugate() if geometry.mirrored else turn
        degrees = math.degrees(cmath.phase(turn))
        for index, position in zip(geometry.positions, positions.tolist()):
            groups.set_point(index, _mirror(position, geometry))
        for index in geometry.directions:
            groups.set_point(index, groups.point(index) * turn)
        for sign, indices in ((1, geometry.angles), (-1, geometry.clockwise_angles)):
            for index in indices:
                groups.set(index, groups.number(index) + sign * degrees)
        for index in geometry.lengths:
            groups.set(index, groups.number(index) * abs(turn))
        # A value at its default is not written, so it must be added, after the position's last group.
        omitted = {50: degrees} if kind in HAVE_DEFAULT_ANGLE or (kind == "MTEXT" and not geometry.directions) else {}
        omitted.update({41: abs(turn), 42: abs(turn)} if kind == "INSERT" else {})
        last = geometry.positions[0] + (2 if groups.codes[geometry.positions[0] + 2] == 30 else 1)
        for code, value in omitted.items():
            if not groups.find(geometry.entity, code):
                groups.add_after(last, code, value)

    def _move_view(self, low: complex, high: complex) -> None:
        """So that the drawing opens on its content."""
        groups = self._groups
        for entity in self._blocks[""]:
            if entity.section == "HEADER":
                for index in groups.find(entity, 9):
                    corner = {"$EXTMIN": low, "$EXTMAX": high}.get(groups.text(index))
                    if corner is not None and groups.codes[index + 1 : index + 3] == [10, 20]:
                        groups.set_point(index + 1, corner)
            elif entity.kind == "VPORT" and not groups.value(entity, 51):
                for index in groups.pairs(entity, 12):
                    groups.set_point(
                        index, (low + high) / 2 - complex(groups.value(entity, 17), groups.value(entity, 27))
                    )


def _mirror(point: complex, geometry: Geometry) -> complex:
    return -point.conjugate() if geometry.mirrored else point


def _local_turns(move: Move, points: np.ndarray) -> list[complex]:
    """The conversion's rotation and scale at each point, as what one unit eastward becomes."""
    before, after = (np.column_stack(move(points[:, 0] + step, points[:, 1].copy())) @ [1, 1j] for step in (-0.5, 0.5))
    return list((after - before).tolist())
