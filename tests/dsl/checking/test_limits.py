"""Past a limit comes a clear refusal. Up to it everything works, on Python's own stack."""

import cProfile
import pstats
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

import pytest

from dsl import limits
from dsl.errors import RuleError
from tests.dsl.specimens import checked

LEVELS = limits.NESTING - 4
WRAPPERS = {
    "sum": ("n", "({} + 0)", 1),
    "logic": ("n = 7", "({} and yes)", 1),
    "cases": ("n", "(if yes then {} otherwise 0)", 2),
    "supposing": ("n", "({}, supposing n = 7)", 1),
    "gathering": ("n", "(highest of ({} + their k))", 2),
}


def chain(length, first="n", wrapper="{}", times=1):
    """Each rule needs the one before, at the bottom of `times` wrappers."""
    lines = ["input n: number", "input family: list of people", "input their k: number", f"define x0 = {first}"]
    for at in range(1, length):
        formula = f"x{at - 1}"
        for _ in range(times):
            formula = wrapper.format(formula)
        lines.append(f"define x{at} = {formula}")
    return "\n".join(lines)


def table(keys, rows):
    names = [f"k{at}" for at in range(keys)]
    lines = [*(f"input {name}: number" for name in names), f"table t by {' and '.join(names)}"]
    return "\n".join([*lines, f"| {' | '.join(names)} | t |", *(f"| {row} " * (keys + 1) for row in range(rows))])


PAST = {
    "syntax.long_file": "#" * (limits.FILE_CHARACTERS + 1),
    "syntax.deep sum": "define x = 1" + " + 1" * 5000,
    "syntax.deep not": "define x = " + "not " * 5000 + "yes",
    "syntax.deep if": "define x = " + "if yes then 1 otherwise " * 2000 + "2",
    "syntax.deep bounds": "define x = 1" + ", at most 1" * 3000,
    "syntax.unfinished": "define x = " + "(" * 5000 + "1",
    "syntax.long_number": "define x = " + "9" * 5000,
    "syntax.long_list": 'property "p" expect at most one of ' + ", ".join(["a"] * 3000),
    "syntax.unclosed": "define x = 1\n" + "reading «a\n" * 5000,
    "checking.long_chain": chain(1500),
    "checking.cycle": chain(1500, first="x1499"),
    "checking.big_table": table(4, 20),
}


@pytest.mark.parametrize("fault", PAST)
def test_past_a_limit_is_a_clear_refusal(fault):
    with pytest.raises(RuleError) as refusal:
        checked(PAST[fault])
    assert {problem.message.key for problem in refusal.value.problems} == {fault.split()[0]}
    assert all(len(problem.render(lang)) < 700 for problem in refusal.value.problems for lang in ("en", "es"))


@pytest.mark.parametrize("line", ["define x{} = 1 +", "define x{} = nothing", "define x = {}"])
def test_one_run_reports_a_screenful_of_errors(line):
    with pytest.raises(RuleError) as refusal:
        checked("\n".join(line.format(at) for at in range(200)))
    assert len(refusal.value.problems) == limits.ERRORS


def test_parentheses_alone_add_no_depth():
    assert checked("define x = " + "(" * 5000 + "1" + ")" * 5000).types["x"].kind == "number"


def evaluate_the_deepest_packs():
    from dsl.exact.scope import Scope
    from tests.dsl.agreement import assert_agree

    usual, length = sys.getrecursionlimit(), limits.CHAIN - 3
    for first, wrapper, levels in WRAPPERS.values():
        sys.setrecursionlimit(usual)
        pack = checked(chain(length, first, wrapper, LEVELS // levels))
        facts = {"n": 7, "family": {"0000": {"their k": 0}}}
        assert_agree(pack, {}, [facts], [f"x{length - 1}"])
        print(Scope(pack, facts).value(f"x{length - 1}"))


def test_a_pack_at_both_the_nesting_and_the_chain_limit_is_evaluated():
    """In a process of its own, which starts with Python's usual recursion limit."""
    code = "from tests.dsl.checking.test_limits import evaluate_the_deepest_packs as run; run()"
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, cwd=Path(__file__).parents[3])
    assert done.stdout.split() == ["7", "True", "7", "7", "7"], done.stderr[-500:]


GROWING = {
    "rules": lambda n: "\n".join(f"input a{at}: money\ndefine b{at} = a{at} * 2%, at least 1" for at in range(n)),
    "versions": lambda n: "parameter p\n" + "\n".join(f"from {1900 + at // 2}-0{1 + at % 2}: 1" for at in range(n)),
    "rows": lambda n: table(1, n),
    "exceptions": lambda n: "input n: number\ndefine x = 1\n" + "exception to x when n = 1 then 2\n" * n,
    "unknown names": lambda n: "\n".join(f"define name{at} = nome{at}" for at in range(n)),
    "duplicates": lambda n: "define x = 1\n" * n,
    "suppositions": lambda n: (
        "define x0 = 1\n"
        + "\n".join(
            f"parameter p{at} = 1\ndefine x{at + 1} = x{at} + (x{at}, supposing p0 = 2, p{at + 1} = 3) + p{at}"
            for at in range(n // 6)
        )
        + f"\nparameter p{n // 6} = 1"
    ),
}


@pytest.mark.parametrize("kind", GROWING)
def test_work_grows_in_step_with_the_file(kind):
    """Counted in function calls, which a busy machine does not change."""

    def calls(size):
        with cProfile.Profile() as profile, suppress(RuleError):
            checked(GROWING[kind](size))
        return pstats.Stats(profile).total_calls

    calls(1)
    assert calls(300) < 12 * calls(30)
