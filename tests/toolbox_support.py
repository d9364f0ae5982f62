"""What the toolbox tests share."""

import numpy as np
from osgeo import ogr

from support import (
    DATA,
    PRJ_5174,
    SAMPLES,
)

KRIGED = DATA / "model-v1-kriging.json"


CONTROL = {"POINTS": SAMPLES / "control.csv", "SOURCE_CRS": "EPSG:5174", "TARGET_CRS": "EPSG:5186"}


UNNAMED_DATUM = PRJ_5174.replace("Korean_Datum_1985", "Bessel_1841").replace(
    "Korean_1985_Modified_Korea_Central_Belt", "TM"
)


def points_of(layer):
    return np.array(
        [(vertex.x(), vertex.y()) for feature in layer.getFeatures() for vertex in feature.geometry().vertices()]
    )


def as_read(layer):
    geometries = [(feature, feature.geometry()) for feature in layer.getFeatures()]
    return [
        (None if shape.isNull() else ogr.CreateGeometryFromWkb(shape.asWkb().data()), feature.attributes())
        for feature, shape in geometries
    ]
