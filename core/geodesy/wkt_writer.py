"""Writing a system as WKT 1, in OGC's spelling or in Esri's for a `.prj`."""

from __future__ import annotations

import re
from collections.abc import Sequence

from .projections import WebMercator
from .systems import KOREA_2000, KOREAN_1985, TOKYO_1892, WGS_84, System

# Esri's names of each datum and its ellipsoid. Every PROJ knows these, while EPSG has renamed Korea 2000's datum.
_NAMES = {
    KOREAN_1985: ("Korean_Datum_1985", "Bessel_1841"),
    TOKYO_1892: ("Tokyo_1892", "Bessel_1841"),
    KOREA_2000: ("Korea_2000", "GRS_1980"),
    WGS_84: ("WGS_1984", "WGS_1984"),
}
_PARAMETERS = ("False_Easting", "False_Northing", "Central_Meridian", "Scale_Factor", "Latitude_Of_Origin")


def to_wkt(system: System, *, esri: bool = False, towgs84: Sequence[float] = ()) -> str:
    if system.foreign:
        return (esri and system.foreign_esri) or system.foreign
    unit = f'UNIT["{"Meter" if system.unit == 1 else "unit"}",{system.unit!r}]'
    if system.datum is None:
        return f'LOCAL_CS["{system.id}",{unit}]'
    datum, ellipsoid = system.datum, system.datum.ellipsoid
    known_as, esri_ellipsoid = _NAMES.get(datum, ("unknown", "unknown"))
    names = (f"GCS_{known_as}", f"D_{known_as}", esri_ellipsoid) if esri else (datum.name, known_as, ellipsoid.name)
    flattening = ellipsoid.inverse_flattening if ellipsoid.flattening else 0.0
    shift = f",TOWGS84[{','.join(map(repr, towgs84))}]" if towgs84 else ""
    # With its code a reader would take the registry's definition and drop the shift.
    authority = f',AUTHORITY["EPSG","{system.epsg}"]' if system.epsg and not esri and not towgs84 else ""
    if authority and system.is_registered_north_first:
        north, east = ("Latitude", "Longitude") if system.is_geographic else ("Northing", "Easting")
        authority = f',AXIS["{north}",NORTH],AXIS["{east}",EAST]{authority}'
    geographic = (
        f'GEOGCS["{names[0]}",DATUM["{names[1]}",SPHEROID["{names[2]}",{ellipsoid.semi_major!r},{flattening!r}]{shift}],'
        'PRIMEM["Greenwich",0.0],UNIT["Degree",0.0174532925199433]'
    )
    projection = system.projection
    if projection is None:
        if esri and datum in (TOKYO_1892, KOREA_2000):  # QGIS does not find these by their Esri names
            authority = f',AUTHORITY["EPSG",{system.epsg}]'
        return f"{geographic}{authority}]"
    if isinstance(projection, WebMercator):
        return _web_mercator(geographic, unit, esri)
    values = (
        projection.false_easting / system.unit,
        projection.false_northing / system.unit,
        projection.central_meridian,
        projection.scale_factor,
        projection.origin_latitude,
    )
    parameters = ",".join(
        f'PARAMETER["{name if esri else name.lower()}",{value:.16g}]' for name, value in zip(_PARAMETERS, values)
    )
    name = _plane_name(system, esri)
    return f'PROJCS["{name}",{geographic}],PROJECTION["{projection.wkt_name}"],{parameters},{unit}{authority}]'


def _web_mercator(geographic: str, unit: str, esri: bool) -> str:
    """WKT 1 has no name for its method, so GDAL's spelling leans on an extension."""
    if esri:
        name, method, tail = "WGS_1984_Web_Mercator_Auxiliary_Sphere", WebMercator.wkt_name, ""
        numbers = dict.fromkeys((*_PARAMETERS[:3], "Standard_Parallel_1", "Auxiliary_Sphere_Type"), 0)
    else:
        name, method = "WGS 84 / Pseudo-Mercator", "Mercator_1SP"
        numbers = {"central_meridian": 0, "scale_factor": 1, "false_easting": 0, "false_northing": 0}
        sphere = (
            "+proj=merc +a=6378137 +b=6378137 +lat_ts=0 +lon_0=0 +x_0=0 +y_0=0 +k=1 +units=m +nadgrids=@null +wktext"
        )
        tail = f',AXIS["Easting",EAST],AXIS["Northing",NORTH],EXTENSION["PROJ4","{sphere}"],AUTHORITY["EPSG","3857"]'
    parameters = ",".join(f'PARAMETER["{key}",{value}]' for key, value in numbers.items())
    return f'PROJCS["{name}",{geographic}],PROJECTION["{method}"],{parameters},{unit}{tail}]'


def _plane_name(system: System, esri: bool) -> str:
    if system.epsg is None:
        return "Custom_TM" if system.id.startswith("+") else system.id
    if not esri:
        return system.name_en
    name = system.name_en
    # Korea 2000's planes keep EPSG's names: by Esri's, QGIS 3.40 reads them as ESRI:102080 to 102084.
    if system.datum != KOREA_2000:
        name = re.sub(r"/ (Modified )?(?=West|Central|East|Unified)", r"\1Korea ", name)
        name = name.replace(" CS", " Coordinate System").replace("WGS 84", "WGS 1984").replace("zone", "Zone")
    return re.sub(r"\W+", "_", name)
