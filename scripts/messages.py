"""Lists the messages that lack a Korean translation, and drops translations that nothing uses any more.

Usage: python3 scripts/messages.py
"""

from __future__ import annotations

import ast
import json

from checkout import ROOT

CATALOGUE = ROOT / "resources" / "translations" / "ko.json"
SOURCES = [ROOT / "plugin.py", *sorted(ROOT.glob("core/**/*.py")), *sorted(ROOT.glob("ui/**/*.py"))]


def marked_messages() -> list[str]:
    """The constant first arguments of `tr` and `deferred`, in the order of the source."""
    found = {}
    for path in SOURCES:
        calls = [node for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.Call)]
        for call in sorted(calls, key=lambda node: (node.lineno, node.col_offset)):
            if getattr(call.func, "id", "") in ("tr", "deferred") and isinstance(call.args[0], ast.Constant):
                found[call.args[0].value] = None
    return list(found)


if __name__ == "__main__":
    known = json.loads(CATALOGUE.read_text(encoding="utf-8"))
    kept = {message: known[message] for message in marked_messages() if message in known}
    CATALOGUE.write_text(json.dumps(kept, ensure_ascii=False, indent=1) + "\n", encoding="utf-8")
    for message in marked_messages():
        if message not in known:
            print(json.dumps(message, ensure_ascii=False))
