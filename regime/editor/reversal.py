"""A manifest and a glossary turned round, for a pack whose rules have been translated. Comments are kept."""

import json
import re
import tomllib
from collections.abc import Callable, Iterator
from typing import Any

from dsl.formatting.translation import Vocabulary
from dsl.parsing.keywords import fold

_COMMENTED = re.compile(r"""(?:"(?:\\.|[^"\\])*"|'[^']*'|[^#"'])*?(\s*#.*)""")

_Entry = tuple[tuple[str, ...], Any]
"""The keys that lead to a value, and the value."""


def turned_glossary(text: str) -> str:
    seen = set()

    def turn(path: tuple[str, ...], value: Any) -> _Entry | None:
        """Of two entries with one translation, the first is kept."""
        section, own = path
        other = " ".join(value.split())
        identity = section, fold(other) if section == "names" else other
        if identity in seen:
            return None
        seen.add(identity)
        return (section, other), own

    return _rewritten(text, turn)


def turned_manifest(text: str, vocabulary: Vocabulary) -> str:
    def turn(path: tuple[str, ...], value: Any) -> _Entry:
        match path, value:
            case ("language",), _:
                return path, vocabulary.lang
            case ("title",), _:
                return path, vocabulary.texts.get(value, value)
            case ("roles", _), str():
                return path, vocabulary.name(value)
            case ("roles", _), list():
                return path, [vocabulary.name(name) for name in value]
            case ("spellings", name), _:
                return ("spellings", vocabulary.name(name)), value
        return path, value

    return _rewritten(text, turn)


def _rewritten(text: str, turn: Callable[[tuple[str, ...], Any], _Entry | None]) -> str:
    """`text` is valid TOML. Only the entries that change are written anew."""
    section: tuple[str, ...] = ()
    done, pending = [], ""
    for line in text.replace("\r\n", "\n").removesuffix("\n").split("\n"):
        pending += line + "\n"
        try:
            stated = tomllib.loads(pending)
        except tomllib.TOMLDecodeError:  # The entry runs on to the next line.
            continue
        if pending.lstrip().startswith("["):
            section = tuple(stated)
        entries = list(_entries(stated, section))
        turned = [entry for each in entries if (entry := turn(*each))]
        if turned != entries:
            lines = [f"{'.'.join(map(_key, path[len(section) :]))} = {_value(value)}" for path, value in turned]
            comment = found[1] if (found := _COMMENTED.fullmatch(line)) else ""
            pending = "\n".join(lines) + comment + "\n" * bool(lines or comment)
        done.append(pending)
        pending = ""
    return "".join(done)


def _entries(table: dict[str, Any], path: tuple[str, ...]) -> Iterator[_Entry]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _entries(value, (*path, key))
        else:
            yield (*path, key), value


def _key(key: str) -> str:
    return key if re.fullmatch("[A-Za-z0-9_-]+", key) else _value(key)


def _value(value: object) -> str:
    return json.dumps(value, ensure_ascii=False)
