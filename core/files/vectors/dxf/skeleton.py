"""What an AutoCAD 2000 drawing must hold around its entities. Later versions are UTF-8 and have no code page."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from .site import Extent

MODEL_SPACE, _PAPER_SPACE = "1A", "1B"  # handles
FIRST_FREE_HANDLE = 0x30
_TABLES = ("VPORT", "LTYPE", "LAYER", "STYLE", "VIEW", "UCS", "APPID", "DIMSTYLE", "BLOCK_RECORD")
_ROOT, _GROUPS, _PLOT_STYLES, _NORMAL_STYLE = "A", "B", "C", "D"
_METRES, _ASPECT, _VIEW_MARGIN = 6, 1.5, 1.1
Groups = list[tuple[int, object]]


def as_text(groups: Iterable[tuple[int, object]]) -> str:
    return "".join(f"{code:3d}\n{value}\n" for code, value in groups)


def opening(layers: Sequence[str], extent: Extent, next_handle: int, in_metres: bool) -> str:
    """All that comes before the first entity. The layers take the handles from `next_handle` on."""
    header: Groups = [(9, "$ACADVER"), (1, "AC1015"), (9, "$DWGCODEPAGE"), (3, "ANSI_949")]
    header += [(9, "$EXTMIN"), *_point(10, extent.low), (30, 0.0), (9, "$EXTMAX"), *_point(10, extent.high), (30, 0.0)]
    header += [(9, "$INSUNITS"), (70, _METRES if in_metres else 0), (9, "$MEASUREMENT"), (70, 1)]
    header += [(9, "$HANDSEED"), (5, f"{next_handle + len(layers):X}")]
    blocks = _block("*Model_Space", MODEL_SPACE, "1C", "1D") + _block("*Paper_Space", _PAPER_SPACE, "1E", "1F")
    sections = {"HEADER": header, "CLASSES": [], "TABLES": _tables(layers, extent, next_handle), "BLOCKS": blocks}
    groups = [group for name, contents in sections.items() for group in _section(name, contents)]
    return as_text([*groups, (0, "SECTION"), (2, "ENTITIES")])


def ending() -> str:
    objects = _dictionary("DICTIONARY", _ROOT, "0", {"ACAD_GROUP": _GROUPS, "ACAD_PLOTSTYLENAME": _PLOT_STYLES})
    objects += _dictionary("DICTIONARY", _GROUPS, _ROOT, {})
    objects += _dictionary("ACDBDICTIONARYWDFLT", _PLOT_STYLES, _ROOT, {"Normal": _NORMAL_STYLE})
    objects += [(100, "AcDbDictionaryWithDefault"), (340, _NORMAL_STYLE)]
    objects += [(0, "ACDBPLACEHOLDER"), (5, _NORMAL_STYLE), (330, _PLOT_STYLES)]
    return as_text([(0, "ENDSEC"), *_section("OBJECTS", objects), (0, "EOF")])


def _section(name: str, contents: Groups) -> Groups:
    return [(0, "SECTION"), (2, name), *contents, (0, "ENDSEC")]


def _point(code: int, point: complex) -> Groups:
    return [(code, point.real), (code + 10, point.imag)]


def _tables(layers: Sequence[str], extent: Extent, next_handle: int) -> Groups:
    size = extent.high - extent.low
    height = _VIEW_MARGIN * max(size.imag, size.real / _ASPECT) or 100.0
    view = [*_point(10, 0j), *_point(11, 1 + 1j), *_point(12, extent.centre), (40, height), (41, _ASPECT)]
    solid_line: Groups = [(3, ""), (72, 65), (73, 0), (40, 0.0)]
    layer: Groups = [(62, 7), (6, "Continuous"), (390, _NORMAL_STYLE)]
    font: Groups = [(40, 0.0), (41, 1.0), (50, 0.0), (71, 0), (42, 2.5), (3, "txt"), (4, "whgtxt.shx")]  # Hangul
    entries: dict[str, tuple[str, list[tuple[str, str, Groups]]]] = {
        "VPORT": ("Viewport", [("10", "*Active", view)]),
        "LTYPE": (
            "Linetype",
            [("11", "ByBlock", solid_line), ("12", "ByLayer", solid_line), ("13", "Continuous", solid_line)],
        ),
        "LAYER": ("Layer", [(f"{handle:X}", name, layer) for handle, name in enumerate(layers, next_handle)]),
        "STYLE": ("TextStyle", [("14", "Standard", font)]),
        "APPID": ("RegApp", [("15", "ACAD", [])]),
        "DIMSTYLE": ("DimStyle", [("16", "Standard", [])]),
        "BLOCK_RECORD": ("Block", [(MODEL_SPACE, "*Model_Space", []), (_PAPER_SPACE, "*Paper_Space", [])]),
    }
    tables = (_table(name, handle, *entries.get(name, ("", []))) for handle, name in enumerate(_TABLES, 1))
    return [group for table in tables for group in table]


def _table(name: str, handle: int, subclass: str, entries: list[tuple[str, str, Groups]]) -> Groups:
    groups: Groups = [(0, "TABLE"), (2, name), (5, handle), (330, 0), (100, "AcDbSymbolTable")]
    groups += [(70, min(len(entries), 2**15 - 1)), *([(100, "AcDbDimStyleTable")] if name == "DIMSTYLE" else [])]
    for entry_handle, title, contents in entries:
        groups += [(0, name), (105 if name == "DIMSTYLE" else 5, entry_handle), (330, handle)]
        groups += [(100, "AcDbSymbolTableRecord"), (100, f"AcDb{subclass}TableRecord"), (2, title), (70, 0), *contents]
    return [*groups, (0, "ENDTAB")]


def _block(name: str, owner: str, begin: str, end: str) -> Groups:
    shared: Groups = [(330, owner), (100, "AcDbEntity"), (8, "0")]
    groups: Groups = [(0, "BLOCK"), (5, begin), *shared, (100, "AcDbBlockBegin"), (2, name), (70, 0), *_point(10, 0j)]
    return [*groups, (30, 0.0), (3, name), (1, ""), (0, "ENDBLK"), (5, end), *shared, (100, "AcDbBlockEnd")]


def _dictionary(kind: str, handle: str, owner: str, entries: dict[str, str]) -> Groups:
    groups: Groups = [(0, kind), (5, handle), (330, owner), (100, "AcDbDictionary"), (281, 1)]
    return groups + [group for name, entry in entries.items() for group in ((3, name), (350, entry))]
