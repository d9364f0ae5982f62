"""What the dialog tests share."""

from qgis.core import (
    QgsProject,
    QgsVectorLayer,
)

from korean_datum.plugin import MENU

WINDOWS = [entry.opens for entry in MENU if entry and ":" not in entry.opens]


def add(path, name="layer"):
    return QgsProject.instance().addMapLayer(QgsVectorLayer(str(path), name))


def first_vertex(name):
    vertex = next(QgsProject.instance().mapLayersByName(name)[0].getFeatures()).geometry().vertexAt(0)
    return vertex.x(), vertex.y()


def choose(box, key):
    box.setCurrentIndex(box.findData(key))
