import json
import os
import re
import subprocess
import sys

import pytest

from korean_datum.ui.cli.main import COMMANDS, main
from support import DATA, ROOT, SAMPLES


def on_a_korean_console(*words):
    environment = {
        **os.environ,
        "PYTHONIOENCODING": "cp949",
        "KOREAN_DATUM_LANG": "",
        "LANGUAGE": "",
        "LC_ALL": "",
        "LC_MESSAGES": "",
        "LANG": "ko_KR.UTF-8",
    }
    done = subprocess.run(
        [sys.executable, ROOT / "scripts" / "checkout.py", *map(str, words)],
        env=environment,
        capture_output=True,
        check=False,
    )
    return done.returncode, done.stdout.decode("cp949"), done.stderr.decode("cp949")


@pytest.mark.slow
def test_a_cp949_console_gets_korean_and_survives_what_it_cannot_show(tmp_path):
    status, printed, _ = on_a_korean_console(
        "fit",
        SAMPLES / "control.csv",
        "--from",
        5174,
        "--to",
        5186,
        "--kriging",
        "--title",
        "é😀",
        "--report",
        tmp_path / "r.html",
    )
    assert (status, "변환계수" in printed) == (0, True)
    assert "잔차" in (tmp_path / "r.html").read_text(encoding="utf-8")
    status, printed, _ = on_a_korean_console("systems", "보정된", "--json")
    assert json.loads(printed)["systems"][1]["name_ko"] == "지역측지계 보정된 중부원점"


@pytest.mark.parametrize(
    ("words", "status", "text"),
    [
        (["convert"], 2, "필요합니다"),
        (["point", "1", "2", "--from", "5174", "--height", "x"], 2, "숫자"),
        (["identify", "없는😀.shp"], 1, "파일이 없습니다"),
    ],
)
def test_errors_go_to_standard_error_with_their_status(words, status, text):
    result = on_a_korean_console(*words)
    assert result[:2] == (status, "")
    assert text in result[2]
    assert "Traceback" not in result[2]


@pytest.mark.parametrize("name", COMMANDS)
def test_released_flags_are_kept_and_helped_in_korean(name, capsys):
    with pytest.raises(SystemExit) as stop:
        main([name, "--help", "--lang", "ko"])
    text = capsys.readouterr().out
    assert (stop.value.code, text[:4]) == (0, "사용법:")
    assert set(json.loads((DATA / "released-flags.json").read_text())[name].split()) <= set(
        re.findall(r"--?[a-z][a-z-]*", text)
    )


def test_negative_parameters_need_no_equals_sign(command):
    assert "given parameters" in command("point", 198000, 451000, "--from", 5174, "--shift", "-146,507,681").notes[0]
