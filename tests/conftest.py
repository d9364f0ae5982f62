import json
import os
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import checkout

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["KOREAN_DATUM_LANG"] = "en"
pytest.register_assert_rewrite("support", *(path.stem for path in Path(__file__).parent.glob("*_support.py")))
checkout.register()
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=int(os.environ.get("EXAMPLES", 120)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def english():
    from korean_datum.core import set_language

    yield
    set_language(None)


@pytest.fixture
def samples():
    """Real public files, which may not be redistributed."""
    if not os.environ.get("KOREAN_DATUM_SAMPLES"):
        pytest.skip("KOREAN_DATUM_SAMPLES is not set")
    return Path(os.environ["KOREAN_DATUM_SAMPLES"])


@pytest.fixture
def command(capsys):
    """Runs `korean-datum` with --json, and checks its exit status."""
    from korean_datum.ui.cli.main import main

    def run(*words, status=0):
        capsys.readouterr()
        assert main([*map(str, words), "--json"]) == status, capsys.readouterr().err
        printed = capsys.readouterr()
        data = json.loads(printed.out)
        return SimpleNamespace(**{"stderr": printed.err, **data})

    return run
