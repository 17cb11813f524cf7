"""`regime check`: the faults in a pack."""

from dsl.exact.examples import unmet
from regime.cli import options as o
from regime.cli.terminal import DONE, FINDINGS, show


def command(pack: o.PackName, reform: o.Reforms = None, change: o.Changes = None) -> int:
    checked = o.law_of(pack, reform, change).pack
    problems = [problem for example in checked.examples for problem in unmet(checked, example)]
    for problem in problems:
        show(problem)
    show(f"{len(checked.examples)} / {len(problems)}")
    return FINDINGS if problems else DONE
