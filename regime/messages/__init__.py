"""The product's catalogue of messages, and the choice of language."""

import locale
import os
from pathlib import Path

from dsl.errors import InputError
from dsl.messages import LANGUAGES, Catalogue

say = Catalogue(Path(__file__).parent)


def language(chosen: str | None = None) -> str:
    """The language asked for, else REGIME_LANG, else the locale's, else English."""
    if chosen is not None:
        if chosen.lower() not in LANGUAGES:
            raise InputError(say("cli.bad_language", given=chosen))
        return chosen.lower()
    settings = (os.environ.get(name) for name in ("REGIME_LANG", "LC_ALL", "LC_MESSAGES", "LANG"))
    setting = next(filter(None, settings), None) or locale.setlocale(locale.LC_CTYPE)
    return "es" if setting.lower().startswith(("es", "spanish")) else "en"
