"""Help and usage errors in the user's language. Typer's own are in English only."""

import re
import textwrap
from difflib import get_close_matches
from typing import Any

import typer

from dsl.messages import Message
from regime.cli.terminal import text
from regime.messages import say

_COLUMN, _WIDTH = 30, 100
ALIKE = 0.75
"""Below this a suggestion misleads: `evaluar` is not `value`, nor `--fecha` `--change`."""


def help_for(name: str, app: typer.Typer) -> str:
    parameters: list[Any] = typer.main.get_command(app).params
    arguments = [each for each in parameters if each.param_type_name == "argument"]
    options = [each for each in parameters if each not in arguments]
    needed = [_form(each) for each in parameters if each in arguments or each.required]
    entries = [(_form(each), each.help or "") for each in arguments + options]
    lines = [text("cli.usage", words=" ".join(["regime", name, *needed])), "", text(f"cli.about_{name}"), ""]
    for form, said in [*entries, ("--lang es|en", text("cli.help_lang"))]:
        lines += [f"  {form}"] * (apart := len(form) > _COLUMN - 4)
        first = ("" if apart else f"  {form}").ljust(_COLUMN)
        lines.append(
            textwrap.fill(said, _WIDTH, initial_indent=first, subsequent_indent=" " * _COLUMN, break_on_hyphens=False)
        )
    return "\n".join(lines)


def _form(parameter: Any) -> str:
    if parameter.param_type_name == "argument":
        return str(parameter.metavar or parameter.name.upper())
    return str(parameter.opts[0]) + ("" if parameter.is_flag else f" {parameter.metavar or '…'}")


def misuse(error: typer.TyperException, command: str) -> Message:
    if stray := re.search(r"extra argument\S* \((.*)\)$", str(error)):  # Typer keeps them nowhere but in its text.
        return say("cli.stray", words=stray[1], command=command)
    parameter = getattr(error, "param", None)
    option = getattr(error, "option_name", None) or (_form(parameter) if parameter else "")
    key = {
        "MissingParameter": "missing_argument",
        "NoSuchOption": "no_option",
        "BadOptionUsage": "bad_value",
        "BadParameter": "bad_value",
    }.get(type(error).__name__, "misuse")
    if close := get_close_matches(option, getattr(error, "possibilities", None) or (), 1, ALIKE):
        key = "near_option"
    return say(f"cli.{key}", option=option, command=command, close=close)
