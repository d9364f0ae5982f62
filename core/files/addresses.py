"""What a path or a URI really names: a file, or one layer in a file."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import Path

_URI_PART = re.compile(r"""(\w+)=('(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"(?:\."(?:\\.|[^"\\])*")?|\S*)""")
_FILE_PROVIDERS = ("ogr", "spatialite")


@dataclass(frozen=True)
class Address:
    path: Path
    layer: str | None = None  # None: the whole file

    @property
    def uri(self) -> str:
        """As QGIS opens it."""
        return f"{self.path}|layername={self.layer}" if self.layer else str(self.path)

    def shares_layer(self, other: Address) -> bool:
        """Given that the file is the same. SQLite ignores case in names."""
        return self.layer is None or other.layer is None or self.layer.lower() == other.layer.lower()


def provider_of(destination: str) -> str | None:
    """The "ogr" of "ogr:dbname=…". A single letter is a drive."""
    match = re.match(r"(\w{2,}):", destination)
    return match[1].lower() if match else None


def read_address(destination: str) -> Address | None:
    """From a path, "path|layername=…" or "ogr:dbname='…' table=…". None for memory or a database server."""
    provider = provider_of(destination)
    if provider not in (None, *_FILE_PROVIDERS):
        return None
    text = destination.partition(":")[2] if provider else destination
    parts = {key: _unquoted(value) for key, value in _URI_PART.findall(text)} if provider else {}
    if "dbname" in parts:
        return Address(Path(parts["dbname"]), parts.get("table") or None)
    path, *options = text.split("|")
    named = (option.partition("=") for option in options)
    return Address(Path(path), next((value for key, _, value in named if key.lower() == "layername"), None))


def _unquoted(value: str) -> str:
    if value[:1] not in ("'", '"'):
        return value
    quote = value[0]
    last = value[1:-1].rpartition('"."')[2] if quote == '"' else value[1:-1]  # after the schema
    return re.sub(rf"\\([\\{quote}])", r"\1", last)
