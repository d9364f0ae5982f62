"""Makes this checkout importable as `korean_datum`, whatever its folder is called. Run, it is the command."""

from __future__ import annotations

import sys
from importlib import import_module, util
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent


def register() -> None:
    spec = util.spec_from_file_location("korean_datum", ROOT / "__init__.py", submodule_search_locations=[str(ROOT)])
    sys.modules["korean_datum"] = util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules["korean_datum"])


if __name__ == "__main__":
    register()
    sys.exit(import_module("korean_datum.ui.cli.main").main())
