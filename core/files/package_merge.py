"""Adding one layer to a GeoPackage (OGC 12-128), or replacing one, in a single transaction."""

from __future__ import annotations

import re
import sqlite3
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from ..errors import KoreanDatumError
from ..language import listing, tr
from ..progress import Progress
from .names import free_name
from .package_contents import INNER_TABLES, connected
from .vectors.sql import execute

_STEPS_BETWEEN_CHECKS = 200_000
_FIRST_CUSTOM_ID = 100_000
# The tables whose rows describe a layer, those that refer to others first.
_REGISTERS = (
    "gpkg_metadata_reference",
    "gpkg_data_columns",
    "gpkg_extensions",
    "gpkg_ogr_contents",
    "gpkg_geometry_columns",
    "gpkg_contents",
)
_VALUE_LIST_KEYS = ("constraint_type", "value", "min", "min_is_inclusive", "max", "max_is_inclusive", "description")
_STANDARD_TRIGGER = re.compile(r"rtree_|trigger_(insert|delete)_feature_count_")
_RULE = re.compile(r"\b(CHECK|REFERENCES)\b", re.IGNORECASE)
_QUOTED = re.compile(r"\"[^\"]*\"|'[^']*'|\[[^]]*]|`[^`]*`")
# Annex F.3's triggers, over the table {0}, its geometry {1}, its key {2} and its index {3}.
_PRESENT = "(NEW.{1} NOTNULL AND NOT ST_IsEmpty(NEW.{1}))"
_ENTER = (
    "INSERT OR REPLACE INTO {3} VALUES "
    "(NEW.{2}, ST_MinX(NEW.{1}), ST_MaxX(NEW.{1}), ST_MinY(NEW.{1}), ST_MaxY(NEW.{1}));"
)
_LEAVE = "DELETE FROM {3} WHERE id = OLD.{2};"
_INDEX_TRIGGERS = {
    "insert": ("INSERT", _PRESENT, _ENTER),
    "update1": ("UPDATE OF {1}", "OLD.{2} = NEW.{2} AND " + _PRESENT, _ENTER),
    "update2": ("UPDATE OF {1}", "OLD.{2} = NEW.{2} AND NOT " + _PRESENT, _LEAVE),
    "update3": ("UPDATE", "OLD.{2} != NEW.{2} AND " + _PRESENT, _LEAVE + _ENTER),
    "update4": ("UPDATE", "OLD.{2} != NEW.{2} AND NOT " + _PRESENT, "DELETE FROM {3} WHERE id IN (OLD.{2}, NEW.{2});"),
    "delete": ("DELETE", "OLD.{1} NOTNULL", _LEAVE),
}
# GeoPackage 1.4 puts these in place of update1 and update3.
_WAS_PRESENT = _PRESENT.replace("NEW", "OLD")
_RESIZE = (
    "UPDATE {3} SET minx = ST_MinX(NEW.{1}), maxx = ST_MaxX(NEW.{1}), miny = ST_MinY(NEW.{1}), "
    "maxy = ST_MaxY(NEW.{1}) WHERE id = NEW.{2};"
)
_INDEX_TRIGGERS_1_4 = {
    **{name: _INDEX_TRIGGERS[name] for name in ("insert", "update2", "update4", "delete")},
    "update5": _INDEX_TRIGGERS["update3"],
    "update6": ("UPDATE OF {1}", " AND ".join([_INDEX_TRIGGERS["update1"][1], _WAS_PRESENT]), _RESIZE),
    "update7": ("UPDATE OF {1}", " AND NOT ".join([_INDEX_TRIGGERS["update1"][1], _WAS_PRESENT]), _ENTER),
}


def merge_layer(
    source: Path,
    target: Path,
    name: str,
    progress: Progress,
    prepare: Callable[[sqlite3.Connection], None] | None = None,
) -> list[str]:
    """Copy the one layer of `source` into `target`, which need not exist. Returns what stays behind."""
    with connected(target) as database:
        if prepare:
            prepare(database)
        database.execute("ATTACH ? AS staged", [str(source)])
        merge = _Merge(database, name)
        database.set_progress_handler(progress.cancelled, _STEPS_BETWEEN_CHECKS)
        try:
            database.execute("BEGIN IMMEDIATE")
            merge.run()
            left_out = merge.left_out()
            database.set_progress_handler(None, 0)
            database.execute("COMMIT")
        except sqlite3.Error:
            progress.check()
            raise
    return left_out


class _Merge:
    def __init__(self, database: sqlite3.Connection, name: str) -> None:
        self.database, self.name = database, name
        layers = self._rows("staged", "gpkg_geometry_columns")
        if len(layers) != 1:
            names = listing(layer["table_name"] for layer in layers)
            raise KoreanDatumError(tr("It holds several layers: {names}. Name one (--layer).", names=names))
        self.source, self.geometry, self.source_srs = (
            layers[0][key] for key in ("table_name", "column_name", "srs_id")
        )

    def run(self) -> None:
        if not self._has("main", "gpkg_spatial_ref_sys"):
            self._begin_package()
        srs_id = self._register_system()
        positions = self._remove_old()
        key = self._copy_table(srs_id)
        self._copy_indexes()
        self._copy_spatial_index(key)
        taken = {str(row["identifier"]).lower() for row in self._rows("main", "gpkg_contents")}
        for table, extra in (
            ("gpkg_contents", {"identifier": free_name(self.name, taken)}),
            ("gpkg_geometry_columns", {}),
        ):
            self._copy_rows(table, srs_id=srs_id, rowid=positions.get(table), **extra)
        self._copy_rows("gpkg_extensions")
        self._copy_descriptions()

    def left_out(self) -> list[str]:
        tables = self.database.execute("SELECT name FROM staged.sqlite_master WHERE type IN ('table', 'view')")
        others = [
            name
            for (name,) in tables.fetchall()
            if name.lower() != self.source.lower() and not name.lower().startswith(INNER_TABLES)
        ]
        return others + self._rules_left_out()

    def _rules_left_out(self) -> list[str]:
        found = []
        query = "SELECT type, name, sql FROM staged.sqlite_master WHERE lower(tbl_name) = lower(?)"
        for kind, name, definition in self.database.execute(query, [self.source]).fetchall():
            if kind == "trigger" and not _STANDARD_TRIGGER.match(name):
                found.append(f"TRIGGER {name}")
            elif kind == "table":
                found += [rule.upper() for rule in _RULE.findall(_QUOTED.sub("", definition))]
        return list(dict.fromkeys(found))

    def _begin_package(self) -> None:
        for setting in ("application_id", "user_version"):
            value = self.database.execute(f"PRAGMA staged.{setting}").fetchone()[0]
            self.database.execute(f"PRAGMA main.{setting} = {int(value)}")
        self._ensure("gpkg_spatial_ref_sys")
        for row in self._rows("staged", "gpkg_spatial_ref_sys"):
            self._insert("gpkg_spatial_ref_sys", row)

    def _register_system(self) -> int:
        """A row that other layers use is never altered, and one whose definition differs is not trusted."""
        (wanted,) = self._rows("staged", "gpkg_spatial_ref_sys", "srs_id", self.source_srs)
        known = {row["srs_id"]: row for row in self._rows("main", "gpkg_spatial_ref_sys")}
        for srs_id, row in known.items():
            if row["definition"] == wanted["definition"] and (srs_id > 0 or srs_id == self.source_srs):
                return int(srs_id)
        srs_id = max([_FIRST_CUSTOM_ID, *known]) + 1 if self.source_srs in known else self.source_srs
        # The WKT 2 extension adds a column that may not be null.
        self._insert("gpkg_spatial_ref_sys", {"definition_12_063": "undefined", **wanted, "srs_id": srs_id})
        return int(srs_id)

    def _remove_old(self) -> dict[str, int]:
        """Returns its rows' places in the registers, since a project may know a layer only by its position."""
        for row in self._rows("main", "gpkg_geometry_columns", "table_name", self.name):
            execute(self.database, "DROP TABLE IF EXISTS main.{}", [f"rtree_{self.name}_{row['column_name']}"])
        execute(self.database, "DROP TABLE IF EXISTS main.{}", [self.name])
        positions = {}
        for table in (table for table in _REGISTERS if self._has("main", table)):
            query = "SELECT rowid FROM main.{} WHERE lower(table_name) = lower(?)"
            for (rowid,) in execute(self.database, query, [table], [self.name]).fetchall():
                execute(self.database, "DELETE FROM main.{} WHERE rowid = ?", [table], [rowid])
                positions[table] = rowid
        return positions

    def _copy_table(self, srs_id: int) -> str:
        """Built from its columns, so that a view or a generated column arrives as plain values. Returns its key."""
        columns = execute(self.database, "PRAGMA staged.table_xinfo({})", [self.source]).fetchall()
        names = [column[1] for column in columns]
        keys = [column[1] for column in columns if column[5] and column[2].upper() == "INTEGER"]
        key = keys[0] if len(keys) == 1 else free_name("fid", {name.lower() for name in names})
        definitions = [_quoted(key) + " INTEGER PRIMARY KEY AUTOINCREMENT NOT NULL"]
        for _, name, kind, required, default, *_ in (column for column in columns if column[1] != key):
            rules = [" NOT NULL" if required else "", "" if default is None else f" DEFAULT ({default})"]
            definitions.append(f"{_quoted(name)} {kind}{''.join(rules)}")
        self.database.execute(f"CREATE TABLE main.{_quoted(self.name)} ({', '.join(definitions)})")
        self.database.create_function("relabelled", 1, lambda blob: _relabelled(blob, srs_id))
        relabel = srs_id != self.source_srs
        values = ["relabelled({})" if relabel and name.lower() == self.geometry.lower() else "{}" for name in names]
        places = ", ".join(["{}"] * len(names))
        statement = " ".join(["INSERT INTO main.{} (", places, ") SELECT", ", ".join(values), "FROM staged.{}"])
        execute(self.database, statement, [self.name, *names, *names, self.source])
        return key

    def _copy_indexes(self) -> None:
        for _, index, unique, origin, partial in execute(
            self.database, "PRAGMA staged.index_list({})", [self.source]
        ).fetchall():
            fields = [row[2] for row in execute(self.database, "PRAGMA staged.index_info({})", [index])]
            if origin != "pk" and not partial and all(fields):
                taken = {name.lower() for (name,) in self.database.execute("SELECT name FROM main.sqlite_master")}
                name = free_name("_".join(["idx", self.name, *fields]), taken)
                statement = ["CREATE", "UNIQUE" * unique, "INDEX main.{} ON {} (", ", ".join(["{}"] * len(fields)), ")"]
                execute(self.database, " ".join(statement), [name, self.name, *fields])

    def _copy_spatial_index(self, key: str) -> None:
        old, new = (f"rtree_{table}_{self.geometry}" for table in (self.source, self.name))
        if not self._has("staged", old):
            return
        execute(self.database, "CREATE VIRTUAL TABLE main.{} USING rtree(id, minx, maxx, miny, maxy)", [new])
        try:
            # Copying the tree's own tables is many times faster than building it again.
            for part in ("_node", "_parent", "_rowid"):
                execute(self.database, "REPLACE INTO main.{} SELECT * FROM staged.{}", [new + part, old + part])
        except sqlite3.OperationalError as error:
            if "may not be modified" not in str(error):
                raise
            execute(self.database, "INSERT INTO main.{} SELECT * FROM staged.{}", [new, old])
        version = self.database.execute("PRAGMA main.user_version").fetchone()[0]
        for ending, (event, condition, action) in (
            _INDEX_TRIGGERS_1_4 if version >= 10400 else _INDEX_TRIGGERS
        ).items():
            statement = f"CREATE TRIGGER main.{{4}} AFTER {event} ON {{0}} WHEN {condition} BEGIN {action} END"
            execute(self.database, statement, [self.name, self.geometry, key, new, f"{new}_{ending}"])

    def _copy_descriptions(self) -> None:
        """Aliases, value lists and metadata."""
        used = ["gpkg_data_columns", "gpkg_data_column_constraints"] if self._copy_rows("gpkg_data_columns") else []
        if used and self._has("staged", used[1]):
            self._ensure(used[1])
            columns = self._rows("staged", used[0], "table_name", self.source)
            # In reverse, so that a list renamed to a_2 is not then taken for the layer's own a_2.
            for name in sorted({column["constraint_name"] for column in columns} - {None}, reverse=True):
                self._copy_value_list(name)
        for reference in self._rows("staged", "gpkg_metadata_reference", "table_name", self.source):
            for row in self._rows("staged", "gpkg_metadata", "id", reference["md_file_id"]):
                number = self._insert("gpkg_metadata", {**row, "id": None})
                changes = {"table_name": self.name, "md_file_id": number, "md_parent_id": None}
                self._insert("gpkg_metadata_reference", {**reference, **changes})
                used += ["gpkg_metadata", "gpkg_metadata_reference"]
        for table in dict.fromkeys(used):
            if not self._rows("main", "gpkg_extensions", "table_name", table):
                for row in self._rows("staged", "gpkg_extensions", "table_name", table):
                    self._insert("gpkg_extensions", row)

    def _copy_value_list(self, name: str) -> None:
        """Renamed where the package has another list of its name, which would give the codes other meanings."""
        table = "gpkg_data_column_constraints"

        def entries(schema: str, list_name: str) -> set[tuple[Any, ...]]:
            rows = self._rows(schema, table, "constraint_name", list_name)
            return {tuple(row.get(key) for key in _VALUE_LIST_KEYS) for row in rows}

        wanted, taken = entries("staged", name), set[str]()
        while (present := entries("main", new_name := free_name(name, taken))) and present != wanted:
            taken.add(new_name.lower())
        for row in () if present else self._rows("staged", table, "constraint_name", name):
            self._insert(table, {**row, "constraint_name": new_name})
        self.database.execute(
            "UPDATE main.gpkg_data_columns SET constraint_name = ? WHERE table_name = ? AND constraint_name = ?",
            [new_name, self.name, name],
        )

    def _copy_rows(self, table: str, **changes: Any) -> int:
        rows = self._rows("staged", table, "table_name", self.source)
        for row in rows:
            self._insert(table, {**row, **changes, "table_name": self.name})
        return len(rows)

    def _has(self, schema: str, table: str) -> bool:
        query = "SELECT 1 FROM {}.sqlite_master WHERE lower(name) = lower(?)"
        return bool(execute(self.database, query, [schema], [table]).fetchall())

    def _ensure(self, table: str) -> None:
        if not self._has("main", table):
            query = "SELECT sql FROM staged.sqlite_master WHERE lower(name) = ?"
            self.database.execute(self.database.execute(query, [table]).fetchone()[0])

    def _rows(self, schema: str, table: str, column: str = "", value: object = None) -> Sequence[dict[str, Any]]:
        """All of them, or those whose `column` holds `value` in any case. None where the table is missing."""
        if not self._has(schema, table):
            return []
        cursor = execute(self.database, "SELECT * FROM {}.{}", [schema, table])
        rows = [dict(zip((title[0].lower() for title in cursor.description), row)) for row in cursor.fetchall()]
        return [row for row in rows if not column or str(row[column]).lower() == str(value).lower()]

    def _insert(self, table: str, row: dict[str, Any]) -> int | None:
        """Into whichever of the columns this version of the table has."""
        self._ensure(table)
        known = {column[1].lower() for column in execute(self.database, "PRAGMA main.table_info({})", [table])}
        kept = {name: value for name, value in row.items() if name in {*known, "rowid"}}
        places = [", ".join([mark] * len(kept)) for mark in ("{}", "?")]
        statement = " ".join(["INSERT INTO main.{} (", places[0], ") VALUES (", places[1], ")"])
        return execute(self.database, statement, [table, *kept], list(kept.values())).lastrowid


def _quoted(name: str) -> str:
    return '"' + name.replace('"', '""') + '"'


def _relabelled(blob: bytes | None, srs_id: int) -> bytes | None:
    """Each geometry repeats its system's id, in the byte order that its flags give."""
    if not blob:
        return blob
    return blob[:4] + srs_id.to_bytes(4, "little" if blob[3] & 1 else "big", signed=True) + blob[8:]
