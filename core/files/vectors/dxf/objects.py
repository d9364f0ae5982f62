"""The positions outside the entities proper: in the header, the tables, the objects and extended data."""

from __future__ import annotations

from ...encodings import decode
from . import figures as role
from .account import Account
from .figures import Figure, Roles, landmark
from .records import APPLICATION, POINT_CODES, Record
from .site import Site
from .views import VIEWS, axes_figures, view_figures

_PLAIN_SECTIONS = ("", "CLASSES", "THUMBNAILIMAGE", "ACDSDATA")  # the last belongs to solids, which are named
_READ_SECTIONS = ("HEADER", "TABLES", "BLOCKS", "ENTITIES", "OBJECTS")
# A spatial filter clips a block in the block's own coordinates, so it moves with the reference.
_HOLD_NO_POSITION = frozenset(
    """SECTION ENDSEC TABLE ENDTAB BLOCK ENDBLK APPID BLOCK_RECORD DIMSTYLE LAYER LTYPE STYLE DICTIONARYVAR
    ACDBDICTIONARYWDFLT ACDBPLACEHOLDER GROUP IDBUFFER LAYER_FILTER LAYER_INDEX SORTENTSTABLE SPATIAL_FILTER MATERIAL
    MLINESTYLE MLEADERSTYLE TABLESTYLE CELLSTYLEMAP VISUALSTYLE SCALE SUN DBCOLOR LIGHTLIST IMAGEDEF IMAGEDEF_REACTOR
    RASTERVARIABLES WIPEOUTVARIABLES PDFDEFINITION DWFDEFINITION DGNDEFINITION FIELDLIST DATALINK VBA_PROJECT
    TABLEGEOMETRY ACDBDETAILVIEWSTYLE ACDBSECTIONVIEWSTYLE DETAILVIEWSTYLE SECTIONVIEWSTYLE RENDERENVIRONMENT
    RENDERGLOBAL MENTALRAYRENDERSETTINGS RAPIDRTRENDERSETTINGS ACAD_EVALUATION_GRAPH ACDB_BLOCKREPRESENTATION_DATA
    ACDB_DYNAMICBLOCKPURGEPREVENTER_VERSION ACDB_DYNAMICBLOCKPROXYNODE""".split()  # noqa: SIM905
)
_DYNAMIC_BLOCK_PARTS = ("PARAMETER", "GRIP", "ACTION", "COMPONENT")  # in the block's own coordinates
_HOLD_ANY_VALUES = ("XRECORD", "FIELD", "TABLECONTENT", "DATATABLE")
_SYSTEM_ENTRIES = ("ADE_PROJECTION", "ESRI_PRJ")  # of AutoCAD Map 3D and ArcGIS
_EXTENDED: Roles = {1012: role.vector, 1013: role.direction, 1041: role.length, 1042: role.length}
EXTENT_VARIABLES = ("$EXTMIN", "$EXTMAX")
_AXES_VARIABLES = ("$UCSORG", "$UCSXDIR", "$UCSYDIR")
_PLACE_VARIABLES = ("$LIMM", "$INSBASE", "$UCSORG", "$VIEWCTR", "$SNAPBASE")
_PLOT_WINDOW = {48: 49, 140: 141}


def object_figures(record: Record, site: Site, account: Account) -> list[Figure]:
    """For any record that is not an entity."""
    kind = record.kind
    if record.section not in _READ_SECTIONS:
        if kind == "SECTION" and record.section not in _PLAIN_SECTIONS:
            account.unknown[f"SECTION {record.section}"] += 1
        return []
    if kind == "GEODATA":
        record.remove()
        account.removed_geodata = True
        return []
    return _own_figures(record, site, account) + extended_figures(record, None, site, account)


def extended_figures(record: Record, anchor: complex | None, site: Site, account: Account) -> list[Figure]:
    """By definition a 1011 moves with its entity, which is at `anchor`, and a 1010 does not."""
    start = record.index(APPLICATION)
    if start == len(record.codes):
        return []
    figures = [] if anchor is None else [Figure(record, anchor=anchor).assign(_EXTENDED, start, len(record.codes))]
    application = ""
    for index, code in enumerate(record.codes[start:], start):
        if code == APPLICATION:
            application = decode(record.raw(index).strip())
        elif code in (1010, 1011) and record.is_point(index):
            point = record.point(index)
            is_pattern_origin = record.kind == "HATCH" and application == "ACAD"
            is_on_ground = site.holds(point) or (code == 1011 and point and anchor is not None)
            if is_on_ground and (code == 1011 or is_pattern_origin):
                figures.append(landmark(record, index))
            elif is_on_ground:
                account.old_points[f"XDATA {application}"] += 1
    return figures


def header_points(record: Record) -> dict[str, int]:
    """The index of each variable that is a point."""
    return {record.text(index - 1): index for index in record.find_points(10) if record.codes[index - 1] == 9}


def _own_figures(record: Record, site: Site, account: Account) -> list[Figure]:
    kind = record.kind
    if kind == "SECTION" and record.section == "HEADER":
        return _header_figures(record, site, account)
    if kind in VIEWS:
        return view_figures(record, site)
    if kind == "UCS":
        return axes_figures(record, record.find_points(10), record.find_points(11, 12), site)
    if kind in ("LAYOUT", "PLOTSETTINGS"):
        return _layout_figures(record, site)
    if kind == "DIMASSOC":
        return _landmarks(record, record.find_points(10), site)
    if kind == "DICTIONARY":
        _check_dictionary(record, account)
    elif kind not in _HOLD_NO_POSITION and not (kind.startswith("BLOCK") and kind.endswith(_DYNAMIC_BLOCK_PARTS)):
        if any(site.holds(record.point(index)) for index in record.find_points(*POINT_CODES)):
            account.old_points[kind] += 1
        elif kind not in _HOLD_ANY_VALUES:
            account.unknown[kind] += 1
    return []


def _landmarks(record: Record, indices: list[int], site: Site) -> list[Figure]:
    return [landmark(record, index) for index in indices if site.holds(record.point(index))]


def _header_figures(record: Record, site: Site, account: Account) -> list[Figure]:
    points = header_points(record)
    origin, *axes = ([points[name]] if name in points else [] for name in _AXES_VARIABLES)
    figures = axes_figures(record, origin, axes[0] + axes[1], site)
    for name, index in points.items():
        is_of_paper = name.startswith("$P")
        if name in EXTENT_VARIABLES + _AXES_VARIABLES or is_of_paper or not site.holds(record.point(index)):
            continue
        if name.startswith(_PLACE_VARIABLES):
            figures.append(landmark(record, index))
        else:
            account.old_points[name] += 1
    return figures


def _layout_figures(record: Record, site: Site) -> list[Figure]:
    """Model space has a layout too, with its limits, extents, axes and plot window."""
    is_model = record.flags(70) & 1024 or "MODEL" in map(record.text, record.find(1))
    if not is_model:
        return []
    window = [index for index in record.find(*_PLOT_WINDOW) if index + 1 in record.find(*_PLOT_WINDOW.values())]
    axes = axes_figures(record, record.find_points(13), record.find_points(16, 17), site)
    return axes + _landmarks(record, window + record.find_points(10, 11, 12, 14, 15), site)


def _check_dictionary(record: Record, account: Account) -> None:
    for index in record.find(3)[::-1]:
        if record.text(index) in _SYSTEM_ENTRIES:
            account.old_system[record.text(index)] += 1
        elif record.text(index) == "ACAD_GEOGRAPHICDATA":
            record.remove(index, index + 2)  # with the handle of the removed GEODATA
