"""Where Processing would send a layer output, read from each of the forms that it takes."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import QgsDataSourceUri, QgsVectorLayer

from ...core.files.addresses import Address, provider_of, read_address
from ...core.files.families import same_file
from ...core.files.outputs import check_output, exists_already, replaces_input
from ...core.files.suffixes import LAYERS
from ..layers.snapshot import Snapshot


def written_by_core(destination: str) -> Address | None:
    """None for memory, and for a table in a database other than a GeoPackage."""
    address = read_address(destination) if destination not in ("", "TEMPORARY_OUTPUT") else None
    if address is None or address.path.suffix.lower() == ".gpkg":
        return address
    if provider_of(destination) and address.path.suffix.lower() not in LAYERS:
        return None
    return Address(address.path)  # such a file is its one layer


def check_table(destination: str, inputs: Iterable[Snapshot], overwrite: bool) -> None:
    """QGIS writes these itself, and replaces a table of the same name without asking."""
    provider, uri = provider_of(destination), destination.partition(":")[2]
    if provider in (None, "memory"):
        return
    if address := read_address(destination):
        read = [layer.address for layer in inputs if layer.address]
        if address.layer is None:
            check_output(address.path, read, overwrite)
        name, is_input = (
            address.uri,
            any(same_file(each.path, address.path) and each.shares_layer(address) for each in read),
        )
        exists = address.path.exists() and QgsVectorLayer(address.uri, "", "ogr").isValid()
    else:
        name = QgsDataSourceUri(uri).table()
        is_input = any(not layer.address and _table(layer.uri) == _table(uri) for layer in inputs)
        exists = not overwrite and QgsVectorLayer(uri, "", "postgres" if provider == "postgis" else provider).isValid()
    if is_input:
        raise replaces_input(name)
    if exists and not overwrite:
        raise exists_already(name)


def _table(uri: str) -> tuple[str, ...]:
    """Without the host, which has too many spellings to tell apart."""
    parts = QgsDataSourceUri(uri)
    return tuple(part.lower() for part in (parts.database(), parts.schema() or "public", parts.table()))
