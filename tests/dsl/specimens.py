"""The rule files in good/ and bad/, and how one is checked.

A line `# ---- NAME` starts a new layer. A file NAME.toml beside it holds its glossary's names.
"""

import re
import tomllib
from pathlib import Path

from dsl.checking import check
from dsl.pack import Glossary, Layer
from dsl.parsing.lexer import tidy
from dsl.parsing.parser import parse
from dsl.values import Function

HERE = Path(__file__).parent
GOOD, BAD = (sorted((HERE / folder).glob("*.regime")) for folder in ("good", "bad"))
_FUNCTIONS = (Function("doubled", "duplicado", ("money",), "money", lambda amount: 2 * amount),)


def text_of(file):
    return file.read_bytes().decode("utf-8")


def language_of(file):
    return "es" if file.stem.startswith("es_") else "en"


def checked(text, name="rules.regime", glossary=None):
    parts = re.split(r"(?m)^# ---- (.*)", text)
    layers, above = [], 0
    for title, part in zip(["pack", *parts[1::2]], parts[::2], strict=True):
        layers.append(Layer(title, parse("\n" * above + part, name)))
        above += tidy(part).count("\n")
    return check(layers, glossary, _FUNCTIONS)


def checked_file(file):
    beside = file.with_suffix(".toml")
    names = tomllib.loads(text_of(beside)) if beside.exists() else {}
    return checked(text_of(file), file.name, Glossary(language_of(file), names))
