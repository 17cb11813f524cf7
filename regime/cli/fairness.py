"""`regime fairness`: what the rules charge for retiring early and pay for waiting, beside what is fair."""

import json
from pathlib import Path
from typing import Annotated

import typer

from dsl.errors import InputError
from regime.cli import options as o
from regime.cli.reporting import show_report
from regime.cli.terminal import DONE, show, show_json, text
from regime.fairness.analysis import Fairness, analyse
from regime.fairness.export import as_dict, sheets
from regime.fairness.report import report
from regime.messages import say
from regime.tables.writing import table_writer, whole_file, write_workbook

_ENDINGS = (".html", ".xlsx", ".json", ".csv")


def command(
    pack: o.PackName,
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[name=value ...]", help=text("fairness.help_facts"))
    ] = None,
    on: Annotated[str | None, o.option("--on", "fairness.help_on", "DATE")] = None,
    quotas: Annotated[str | None, o.option("--quotas", "fairness.help_quotas", "N")] = None,
    assumptions: o.AssumptionSet = None,
    assume: o.Assumed = None,
    mortality: o.MortalityFiles = None,
    mortality_year: o.MortalityYear = None,
    reform: o.Reforms = None,
    change: o.Changes = None,
    out: Annotated[list[Path] | None, o.option("--out", "fairness.help_out", "FILE")] = None,
    html: Annotated[Path | None, o.option("--html", "fairness.help_html", "FILE")] = None,
    as_json: o.Json = False,
) -> int:
    files = {file: file.suffix.lower() for file in out or ()} | ({html: ".html"} if html else {})
    if strange := [file for file, ending in files.items() if ending not in _ENDINGS]:
        raise InputError(say("tables.no_such_format", file=strange[0], formats=_ENDINGS))
    law = o.law_of(pack, reform, change).assuming(assumptions, o.pairs(assume), mortality or (), mortality_year)
    found = analyse(law, on, quotas, o.pairs(words))
    for file, ending in files.items():
        _write(found, file, ending, mortality or [])
    if as_json:
        show_json(as_dict(found))
    else:
        show_report(report(found))
        if files:
            show("\n" + text("fairness.written", files=list(map(str, files))))
    return DONE


def _write(found: Fairness, file: Path, ending: str, inputs: list[str]) -> None:
    if ending == ".html":
        from regime.reports.page import write_page

        write_page(file, report(found), inputs)
    elif ending == ".json":
        with whole_file(file, inputs) as draft:
            draft.write_text(json.dumps(as_dict(found), ensure_ascii=False, indent=2) + "\n", encoding="utf-8")
    elif ending == ".xlsx":
        write_workbook(file, sheets(found), found.law.lang, inputs)
    else:
        with table_writer(file, found.law.lang, inputs) as writer:
            writer.write(next(iter(sheets(found).values())))
