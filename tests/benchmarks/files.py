"""`regime run` from file to file, and one case from a cold start: python -m tests.benchmarks.files"""

from contextlib import redirect_stdout
from pathlib import Path
from tempfile import TemporaryDirectory

import pyarrow.csv

from regime.cli import main as regime
from tests.benchmarks.timing import CONTRIBUTORS, child, fastest, regime_command, verdict

ON = ("--on", "2024-06-01")


def compiled(folder):
    """With bytecode kept, as after an install."""
    return {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}


def growth(folder):
    measured = []
    for size in (CONTRIBUTORS, 10 * CONTRIBUTORS):
        source = folder / f"{size}.csv"
        regime_command("sample", "cr-ivm", "--size", size, "--out", source, "--lang", "en", *ON)
        measured.append(
            min(
                regime_command("run", "cr-ivm", source, "--out", folder / "out.csv", "--lang", "en", *ON)
                for _ in range(2)
            )
        )
        print(f"{size:,} rows of CSV: {measured[-1][0]:.2f} s, {measured[-1][1]:.0f} MB at the peak")
    verdict("Ten times the rows, times as long", measured[1][0] / measured[0][0], 11)
    verdict("Ten times the rows, times the memory", measured[1][1] / measured[0][1], 1.5)


def against_pyarrow(folder):
    """In one process, with the pack already parsed; then each as a command, start-up included."""
    source, out = folder / f"{CONTRIBUTORS}.csv", folder / "out.csv"
    plain = fastest(lambda: pyarrow.csv.write_csv(pyarrow.csv.read_csv(source), out))
    with open(folder / "log", "w") as log, redirect_stdout(log):
        ours = fastest(lambda: regime(["run", "cr-ivm", str(source), "--out", str(out), "--lang", "en", *ON]))
    print(f"File to file: Regime {ours:.2f} s, pyarrow's read and write {plain:.2f} s")
    verdict("Times as long as pyarrow", ours / plain, 3)
    copy = f"import pyarrow.csv as csv; csv.write_csv(csv.read_csv({str(source)!r}), {str(out)!r})"
    plain = min(child("-c", copy, env=compiled(folder))[0] for _ in range(3))
    ours = min(regime_command("run", "cr-ivm", source, "--out", out, *ON, env=compiled(folder))[0] for _ in range(3))
    print(f"As commands: Regime {ours:.2f} s, pyarrow {plain:.2f} s")
    verdict("Times as long as pyarrow", ours / plain, 3)


def cold_start(folder):
    env = compiled(folder)
    pandas = min(child("-c", "import pandas", env=env)[0] for _ in range(7))
    for label, born in (("granted", "1959-03-14"), ("refused at 30, with opening dates", "1994-03-14")):
        facts = (
            f"birth_date={born}",
            "sex=female",
            f"quotas={420 if born < '1990' else 90}",
            "reference_salary=500000",
        )
        ours = min(regime_command("assess", "cr-ivm", *facts, *ON, env=env)[0] for _ in range(7))
        print(f"One case, {label}: {ours:.2f} s; importing pandas {pandas:.2f} s")
        verdict("Times as long as importing pandas", ours / pandas, 2.5)


def main():
    with TemporaryDirectory() as name:
        cold_start(Path(name))
        growth(Path(name))
        against_pyarrow(Path(name))


if __name__ == "__main__":
    main()
