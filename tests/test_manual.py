"""The manual's walk-throughs, run as written."""

import re
import shlex
import shutil

import pytest

from korean_datum.ui.cli.main import main
from support import ROOT, SAMPLES

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


@pytest.fixture
def workplace(tmp_path, monkeypatch):
    shutil.copytree(SAMPLES, tmp_path / "samples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("page", [page for page in PAGES if blocks(page, "sh")], ids=lambda page: page.stem)
def test_commands(page, workplace):
    for line in "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines():
        assert main(shlex.split(line)[1:]) == 0, line


def test_python_with_numpy_alone(workplace):
    exec(blocks(ROOT / "docs" / "python.md", "python")[1], {})
    assert (workplace / "parcels.dbf").read_bytes() == (SAMPLES / "parcels.dbf").read_bytes()


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#]+)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []
