"""100,000 careers of 360 months, the best 300 indexed: python -m tests.benchmarks.histories"""

from datetime import date
from fractions import Fraction

import numpy as np
import pandas as pd

import regime
from dsl.calendar import months
from dsl.columns.cases import Cases, Column
from dsl.columns.evaluator import Evaluator
from dsl.pack import CLAIM_DATE
from tests.benchmarks.timing import fastest, verdict

SIZE, ON = 100_000, date(2024, 6, 1)
MONTHS = months(date(1994, 6, 1), date(2024, 5, 1))


def careers():
    draw = np.random.default_rng(1)
    index = np.round(8 * np.cumprod(1 + draw.normal(0.007, 0.005, len(MONTHS))), 6)
    pay = draw.lognormal(13.2, 0.5, (SIZE, 1)) * draw.lognormal(0, 0.1, (SIZE, len(MONTHS))) * index / index[-1]
    cents = np.round(pay * 100).astype(np.int64) * (draw.random(pay.shape) < 0.95)
    born = np.datetime64(ON) - draw.integers(60 * 365, 70 * 365, SIZE)
    return index, cents, born, draw.integers(0, 2, SIZE)


def exact_cents(index, cents):
    """Every row in Python's integers, over the index's common denominator. Floats only put the months in order."""
    levels = [round(level * 10**6) for level in index]
    common = np.lcm.reduce(np.array(levels, object))
    weights = np.array([common // level for level in levels], object)
    best = np.argsort(-cents / index, axis=1)[:, :300]
    counts = np.minimum((cents > 0).sum(axis=1), 300).tolist()
    totals = (
        int(row[order].astype(object) @ weights[order]) * levels[-1] for row, order in zip(cents, best, strict=True)
    )
    return np.array(
        [(2 * total + common * count) // (2 * common * count) for total, count in zip(totals, counts, strict=True)]
    )


def main():
    law = regime.load("cr-ivm", "en")
    pack, (index, cents, born, female) = law.pack, careers()
    cpi = {month: Fraction(str(level)) for month, level in zip(MONTHS, index, strict=True)}
    salaries, axis = cents / 100, np.array(MONTHS, "datetime64[D]")

    def plain():
        return np.partition(salaries * (index[-1] / index), -300, axis=1)[:, -300:].mean(axis=1)

    def reference_salaries():
        evaluator = Evaluator(pack, {CLAIM_DATE: ON, pack.find("cpi"): cpi})
        cases = Cases(SIZE, {pack.history: Column(cents, None, 100)}, axis)
        portions = (cases.take(slice(start, start + 2048)) for start in range(0, SIZE, 2048))
        return np.concatenate([evaluator.values(each, pack.find("reference_salary")).values for each in portions])

    frame = pd.DataFrame(salaries, columns=[f"{month:%Y-%m}" for month in MONTHS], copy=False)
    frame = pd.concat(
        [pd.DataFrame({"birth_date": born, "sex": pd.Categorical.from_codes(female, ["male", "female"])}), frame],
        axis=1,
    )
    numpy, ours = fastest(plain, 5), fastest(reference_salaries, 5)
    whole = fastest(lambda: law.run(frame, ON, series={"cpi": cpi}))
    wrong = np.count_nonzero(reference_salaries() != exact_cents(index, cents))
    print(f"numpy's partition and mean {numpy:.3f} s; the pack's reference salary {ours:.3f} s, {wrong} rows wrong")
    verdict("Times as long as numpy", ours / numpy, 3)
    print(f"Whole pensions from a DataFrame: {whole:.3f} s, {whole / numpy:.1f} times numpy")


if __name__ == "__main__":
    main()
