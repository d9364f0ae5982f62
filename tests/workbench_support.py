"""Using the Fit window with real key and mouse events."""

from qgis.core import QgsPointXY
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QAbstractButton, QApplication, QFileDialog, QMenu

from korean_datum.ui.dialogs.fit_points import COLUMNS

KEY, LEFT, CONTROL = Qt.Key, Qt.MouseButton.LeftButton, Qt.KeyboardModifier.ControlModifier


def type_into(edit, text):
    QTest.keyClick(edit, KEY.Key_A, CONTROL)
    QTest.keyClick(edit, KEY.Key_Delete)
    QTest.keyClicks(edit, str(text))
    QTest.keyClick(edit, KEY.Key_Return)


def opened_on(plugin, settle, path):
    dialog = plugin.open("fit.FitDialog")
    type_into(dialog.steps.file.lineEdit(), path)
    settle(dialog)
    return dialog


def press(dialog, label):
    QTest.mouseClick(next(each for each in dialog.findChildren(QAbstractButton) if each.text() == label), LEFT)


def choose_in_menu(dialog, label):
    menu, action = next((m, a) for m in dialog.findChildren(QMenu) for a in m.actions() if a.text() == label)
    menu.popup(QPoint())
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())


def answer_file_dialogs(monkeypatch, path):
    for name in ("getSaveFileName", "getOpenFileName"):
        monkeypatch.setattr(QFileDialog, name, lambda *_, **__: (str(path), ""))


def column(dialog, name):
    cells = dialog.table.points
    return [cells.index(row, COLUMNS.index(name)).data() for row in range(cells.rowCount())]


def cell_box(dialog, point, name):
    index = dialog.table.points.index(column(dialog, "name").index(point), COLUMNS.index(name))
    dialog.table.scrollTo(index)
    return dialog.table.visualRect(index)


def click_cell(dialog, point, name="name"):
    QTest.mouseClick(dialog.table.viewport(), LEFT, pos=cell_box(dialog, point, name).center())


def tick(dialog, point, role):
    box = cell_box(dialog, point, role)
    QTest.mouseClick(dialog.table.viewport(), LEFT, pos=QPoint(box.left() + 9, box.center().y()))


def type_cells(dialog, *texts):
    """Into the cell that is open, with Tab between and Enter at the end."""
    for number, text in enumerate(texts, 1):
        editor = dialog.table.indexWidget(dialog.table.currentIndex())
        QTest.keyClicks(editor, text)
        QTest.keyClick(editor, KEY.Key_Tab if number < len(texts) else KEY.Key_Return)
        QApplication.processEvents()


def edit_cell(dialog, point, name, text):
    click_cell(dialog, point, name)
    QTest.keyClick(dialog.table, KEY.Key_F2)
    type_cells(dialog, text)


def paste(dialog, text):
    QApplication.clipboard().setText(text)
    QTest.keyClick(dialog.table, KEY.Key_V, CONTROL)


def click_map(canvas, place, button=LEFT):
    pixel = canvas.getCoordinateTransform().transform(QgsPointXY(*place)).toQPointF().toPoint()
    QTest.mouseClick(canvas.viewport(), button, pos=pixel)


def fitted(dialog, key="role"):
    """Of each point in the fit that the window shows."""
    return {point["name"]: point[key] for point in dialog.workspace.outcome.result.model.points}
