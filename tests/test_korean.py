import ast
import json
import re
from string import Formatter

from messages import CATALOGUE, SOURCES, marked_messages

KOREAN = json.loads(CATALOGUE.read_text(encoding="utf-8"))
# Sentences that users never read: SQL, file syntax, and patterns for other programs' messages.
NOT_FOR_USERS = re.compile(
    r"^(SELECT|UPDATE|INSERT|PRAGMA|DELETE)|[<=\[;]|\(\?|Neither \.|unable to open|"
    r"may not be modified|not recognized as|database or disk is full|no such table"
)
NAMES_IN_BOTH_LANGUAGES = ("catalogue.py", "headers.py", "words.py")


def placeholders(text):
    return {(name, spec) for _, name, spec, _ in Formatter().parse(text) if name}


def test_every_message_has_a_translation_and_every_translation_a_message():
    assert set(marked_messages()) ^ set(KOREAN) == set()


def test_translations_are_korean_and_keep_their_placeholders():
    for message, translation in KOREAN.items():
        assert re.search("[가-힣]", translation), message
        assert placeholders(translation) == placeholders(message), message


def test_no_sentence_bypasses_translation():
    found = []
    for path in (path for path in SOURCES if path.name not in NAMES_IN_BOTH_LANGUAGES):
        tree = ast.parse(path.read_text(encoding="utf-8"))
        docstrings = {id(node.value) for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            text = node.value if isinstance(node, ast.Constant) and id(node) not in docstrings else None
            if (
                isinstance(text, str)
                and re.search(r"[A-Za-z]+ [a-z]{2,} [a-z]{2,}", text)
                and text not in KOREAN
                and not NOT_FOR_USERS.search(text)
            ):
                found.append((path.name, text))
    assert found == []
