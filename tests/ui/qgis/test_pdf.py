import re

import pytest
from qgis.PyQt.QtGui import QFontMetricsF

from korean_datum.core import set_language
from korean_datum.ui.layers import pdf
from support import DATA, SAMPLES

AUDITED = {"POINTS": SAMPLES / "control.csv", "PARCELS": SAMPLES / "parcels.shp", "SCALE": 1200}
WIDE = {"POINTS": DATA / "kwon-points.csv", "METHOD": 7}


@pytest.mark.slow
@pytest.mark.parametrize("language", ["en", "ko"])
@pytest.mark.parametrize(
    ("name", "given", "systems"), [("audit", AUDITED, ("5174", "5186")), ("fit", WIDE, ("4326", "4162"))]
)
def test_every_page_is_numbered_and_no_text_leaves_its_cell(run, tmp_path, monkeypatch, name, given, systems, language):
    set_language(language)
    drawn, spilled, draw = [], [], pdf._text

    def watch(box, flags, text, font, colour, painter):
        needed = QFontMetricsF(font, painter.device()).boundingRect(box, flags, text)
        if needed.width() > box.width() + 5 or needed.height() > box.height() + 5 or box.right() > 5550:
            spilled.append(text)
        drawn.append(text)
        draw(box, flags, text, font, colour, painter)

    monkeypatch.setattr(pdf, "_text", watch)
    outputs = {"REPORT": tmp_path / "r.pdf", **({"OUTPUT": tmp_path / "m.json"} if name == "fit" else {})}
    run(name, **given, **outputs, SOURCE_NAME=systems[0], TARGET_NAME=systems[1], PROJECT_NAME="긴 사업명 " * 30)
    pages = len(re.findall(rb"/Type /Page\b", (tmp_path / "r.pdf").read_bytes()))
    assert pages > 2
    assert [text for text in drawn if re.fullmatch(r"\d+ / \d+", text)] == [f"{n + 1} / {pages}" for n in range(pages)]
    assert spilled == []


def test_a_report_that_is_not_what_its_name_says_is_warned_of(run, tmp_path):
    given = {"POINTS": SAMPLES / "control.csv", "SOURCE_NAME": "5174", "TARGET_NAME": "5186"}
    for name, start in (("r.pdf", b"%PDF"), ("r.doc", b"<!DOCTYPE html>")):
        log = run("audit", **given, REPORT=tmp_path / name)["log"]
        assert (tmp_path / name).read_bytes().startswith(start)
        assert ("This file is HTML" in log) == (name == "r.doc")
