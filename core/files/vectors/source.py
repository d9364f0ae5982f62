"""A layer as a stream of blocks of columns: what every reader gives and every writer takes in a change of format."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from enum import Enum, auto
from typing import Any

import numpy as np

from ...progress import Progress
from .geometry_types import ANY
from .wkb import Geometries

Columns = list[Sequence[Any]]
EXACT_IN_A_REAL = 2**53  # the integers up to it


class Kind(Enum):
    """Values are None, int, float, str or bytes. Dates and times are ISO 8601 text, and JSON is its text."""

    BOOLEAN = auto()
    INT16 = auto()
    INT32 = auto()
    INT64 = auto()
    FLOAT32 = auto()
    REAL = auto()
    TEXT = auto()
    JSON = auto()
    BINARY = auto()
    DATE = auto()
    TIME = auto()
    DATETIME = auto()


@dataclass(frozen=True)
class Field:
    name: str
    kind: Kind
    width: int = 0  # of text; 0 where none is set
    constraints: str = ""  # NOT NULL and DEFAULT in SQL, which only a GeoPackage keeps


@dataclass
class Block:
    geometries: Geometries
    columns: Columns
    places: np.ndarray  # of its features in the layer, from 0
    ids: Sequence[int] | None = None


class Source(ABC):
    name: str
    fields: list[Field]
    declared_type: int = ANY  # counts only for a layer without any geometry
    id_name = ""  # set where the blocks have ids, which must be distinct
    geometry_name = ""
    lacking_height_is_zero = False  # as in a drawing; elsewhere it is unknown

    @abstractmethod
    def geometry_types(self, progress: Progress) -> set[int]:
        """The ISO codes of its geometries, which a writer must know before its first feature."""

    @abstractmethod
    def blocks(self, progress: Progress) -> Generator[Block, None, None]:
        """Every feature, in order, in the source's coordinates."""

    def notes(self) -> list[str]:
        """What reading the blocks has shown that the user should know."""
        return []
