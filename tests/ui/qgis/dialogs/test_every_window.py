import pytest
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QAbstractButton, QComboBox, QLineEdit, QToolButton

from dialog_support import WINDOWS
from korean_datum.core import set_language


@pytest.mark.parametrize("language", ["en", "ko"])
@pytest.mark.parametrize("name", WINDOWS[:-1])
def test_every_window_has_tooltips_offline_help_and_fits_a_small_screen(plugin, settle, name, language):
    set_language(language)
    window = plugin.open(name)
    settle(window)
    assert window.minimumSizeHint().width() <= 800
    assert window.minimumSizeHint().height() <= 560
    for widget in window.findChildren((QLineEdit, QComboBox, QAbstractButton)):
        holder = widget
        while holder is not window and not holder.toolTip():
            holder = holder.parent()
        assert holder is not window or isinstance(widget, QToolButton) or not widget.isVisible(), widget
    next(each for each in window.findChildren(QAbstractButton) if each.text() in ("Help", "도움말")).click()
    text = plugin.windows["help.HelpDialog"].browser.toPlainText()
    assert len(text) > 1000
    assert ("사용 안내" in text) == (language == "ko")


def test_tab_runs_down_the_form(plugin, settle):
    dialog = plugin.open("convert.ConvertDialog")
    settle(dialog)
    widget, heights = dialog.layer, []
    while widget is not dialog.run_button:
        if widget.isVisible() and widget.focusPolicy() & Qt.FocusPolicy.TabFocus and not widget.focusProxy():
            heights.append(widget.mapTo(dialog, widget.rect().center()).y() // 12)
        widget = widget.nextInFocusChain()
    assert len(heights) >= 8
    assert heights == sorted(heights)
