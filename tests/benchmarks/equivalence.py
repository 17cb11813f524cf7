"""The fair reduction for both sexes and unisex, 300 to 480 quotas and 20 quarters, under 10 sets of assumptions."""

from functools import partial
from time import perf_counter

import numpy as np

from regime.actuarial.equivalence import Choice, fair_reduction
from regime.assumptions import load_assumptions
from regime.mortality import load_mortality


def main():
    quotas, early = np.arange(300, 481)[:, None], 3 * np.arange(1, 21)
    # A made-up law in which more quotas bring the unreduced age forward, so that ages vary as they do in a pack.
    unreduced = 780 - (quotas - 300) // 4
    choice = Choice(unreduced - early, unreduced, quotas / 600, (quotas + early) / 600, 3 * early)
    for name in ("cr-ivm/study-2014", "cr-ivm/default"):
        base, started, cells = load_assumptions([], name), perf_counter(), 0
        for step in range(10):
            assumptions = base.with_changes({"real_interest": step / 100})
            tables = load_mortality(assumptions)
            for group in ("male", "female", "unisex"):
                cells += fair_reduction(partial(tables.table, group, year=2014), assumptions.basis, choice).size
        print(f"{name}: {cells} fair reductions in {perf_counter() - started:.2f} s (target: under 1 s)")


if __name__ == "__main__":
    main()
