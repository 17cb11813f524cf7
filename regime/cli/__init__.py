"""The `regime` command. Each subcommand is the function `command` of the module that bears its name."""

import errno
import io
import os
import sys
from collections.abc import Sequence
from difflib import get_close_matches
from importlib import import_module

import typer

from dsl.errors import InputError
from regime.cli.terminal import UNUSABLE, complain, speaking
from regime.cli.usage import ALIKE, help_for, misuse
from regime.messages import language, say

COMMANDS = (
    "assess",
    "run",
    "check",
    "compare",
    "fairness",
    "annuity",
    "value",
    "project",
    "sample",
    "new",
    "fmt",
    "serve",
    "lsp",
)
_INTERRUPTED = 130


def main(arguments: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if arguments is None else arguments)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    speaking.set(language())
    try:
        speaking.set(language(_take_language(words)))
        return _dispatch(words)
    except InputError as error:
        complain(error)
    except typer.TyperException as error:
        complain(misuse(error, words[0]))
    except (KeyboardInterrupt, typer.Abort):
        complain(say("cli.interrupted"))
        return _INTERRUPTED
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
        return 0
    except OSError as error:
        code = errno.errorcode.get(error.errno or 0)
        known = code in ("ENOENT", "EACCES", "ENOSPC", "EISDIR")
        complain(say(f"cli.{code if known else 'system'}", file=error.filename or "", reason=error.strerror or error))
    except Exception as error:
        if os.environ.get("REGIME_DEBUG"):
            raise
        complain(say("cli.internal", reason=f"{type(error).__name__}: {error}"))
    return UNUSABLE


def _take_language(words: list[str]) -> str | None:
    """Remove `--lang` from anywhere on the line: help and usage errors need it before the rest is parsed."""
    chosen = None
    while found := [at for at, word in enumerate(words) if word == "--lang" or word.startswith("--lang=")]:
        at = found[0]
        chosen = words.pop(at).partition("=")[2] or (words.pop(at) if at < len(words) else "")
    return chosen


def _dispatch(words: list[str]) -> int:
    if words[:1] == ["--version"]:
        from importlib.metadata import version

        print("regime", version("pension-regime"))
        return 0
    if not words or words[0] in ("--help", "-h"):
        lang = speaking.get()
        jobs = "\n".join(f"  {name:<10}{say(f'cli.about_{name}').render(lang)}" for name in COMMANDS)
        print(say("cli.overview", commands=jobs).render(lang))
        return 0
    name = words[0]
    if name not in COMMANDS:
        close = get_close_matches(name, COMMANDS, 1, ALIKE)
        raise InputError(say("cli.no_command", given=name, commands=close or COMMANDS))
    app = typer.Typer(add_completion=False, rich_markup_mode=None, pretty_exceptions_enable=False)
    app.command(add_help_option=False)(import_module(f"regime.cli.{name}").command)
    if "--help" in words or "-h" in words:
        print(help_for(name, app))
        return 0
    try:
        status = app(words[1:], prog_name=f"regime {name}", standalone_mode=False)
    except SystemExit as stop:  # Typer's answer to a closed pipe is status 1, which here means findings.
        raise (stop.__context__ if isinstance(stop.__context__, BrokenPipeError) else stop) from None
    if status == _INTERRUPTED:
        raise KeyboardInterrupt
    return status or 0
