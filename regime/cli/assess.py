"""`regime assess`: one case, explained."""

from pathlib import Path
from typing import Annotated

import typer

from regime.cases.facts import read_case, read_case_file
from regime.cli import options as o
from regime.cli.terminal import DONE, show, show_json, text
from regime.rulings.assessment import assess


def command(
    pack: o.PackName,
    words: Annotated[
        list[str] | None, typer.Argument(metavar="[CASE_FILE] [name=value ...]", help=text("options.case"))
    ] = None,
    on: o.On = None,
    series: o.SeriesFiles = None,
    reform: o.Reforms = None,
    change: o.Changes = None,
    assumptions: o.AssumptionSet = None,
    assume: o.Assumed = None,
    as_json: o.Json = False,
    sheet: o.Sheet = None,
    column: o.Columns = None,
    decimal: o.DecimalMark = None,
    dates: o.DateOrder = None,
    sex_codes: o.SexCodes = None,
    encoding: o.Encoding = None,
) -> int:
    law = o.law_of(pack, reform, change, assumptions, assume)
    options = o.read_options(sheet, column, decimal, dates, sex_codes, encoding)
    file, typed = o.file_and_pairs(words)
    stated = read_case_file(law, file, o.pairs(series) | typed)
    ruling = assess(law, read_case(law, stated, on, Path(), options))
    if as_json:
        show_json(ruling.to_dict())
    else:
        show(str(ruling))
    return DONE
