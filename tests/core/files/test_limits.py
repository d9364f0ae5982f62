import zipfile

import pytest

from korean_datum.core import KoreanDatumError, export, load_model
from korean_datum.core.files import ntv2
from korean_datum.core.files.archive import open_zip
from support import DATA


def opens(path):
    with open_zip(path) as archive:
        return len(archive.infolist())


@pytest.mark.slow
def test_an_archive_may_have_exactly_twenty_thousand_members(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        for number in range(20_000):
            archive.writestr(str(number), "")
    assert opens(tmp_path / "a.zip") == 20_000
    with zipfile.ZipFile(tmp_path / "a.zip", "a") as archive:
        archive.writestr("one more", "")
    with pytest.raises(KoreanDatumError, match=r"20,001 files .* limit of 20,000 files"):
        opens(tmp_path / "a.zip")


def test_a_small_archive_may_expand_to_exactly_200_mib(tmp_path):
    for name, size in (("at.zip", 200 * 2**20), ("over.zip", 200 * 2**20 + 1)):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("a", "x")
            archive.getinfo("a").file_size = size
    assert opens(tmp_path / "at.zip") == 1
    with pytest.raises(KoreanDatumError, match=r"201 MB, .* 200 MB"):
        opens(tmp_path / "over.zip")


@pytest.mark.filterwarnings("ignore:The grid misses")
def test_a_grid_may_have_exactly_its_limit_of_nodes(tmp_path, monkeypatch):
    model = load_model(DATA / "model-v1-kriging.json")
    export(model, "ntv2", tmp_path / "a.gsb", spacing=30)
    header, node = 11 * 16, 16  # bytes, by the NTv2 Developer's Guide
    nodes = ((tmp_path / "a.gsb").stat().st_size - 2 * header - node) // node
    monkeypatch.setattr(ntv2, "_MOST_NODES", nodes)
    export(model, "ntv2", tmp_path / "b.gsb", spacing=30)
    monkeypatch.setattr(ntv2, "_MOST_NODES", nodes - 1)
    with pytest.raises(KoreanDatumError, match=f"exceed {nodes - 1:,} nodes"):
        export(model, "ntv2", tmp_path / "c.gsb", spacing=30)
    assert not (tmp_path / "c.gsb").exists()
