"""Old-age pensions for a whole population in memory, against OpenFisca: python -m tests.benchmarks.population"""

from datetime import date

import numpy as np

import regime
from regime.populations.samples import Sample
from tests.benchmarks import openfisca_ivm
from tests.benchmarks.timing import CONTRIBUTORS, fastest, verdict
from tests.rules.ivm_in_integers import GIVEN, ON, pensions, wrong_rows


def race(law, built, label, ages):
    frame = Sample(law, CONTRIBUTORS, 1, date.fromisoformat(ON), ages).frame()
    frame["reference_salary"] = frame["reference_salary"].astype(float)
    female = np.array(frame["sex"] == "female")
    inputs = {
        "birth_date": frame["birth_date"].to_numpy().astype("datetime64[D]"),
        "sex": openfisca_ivm.Sex.encode(female.astype(int)),
        "quotas": frame["quotas"].to_numpy(np.int32),
        "reference_salary": frame["reference_salary"].to_numpy(np.float32),
    }
    ours = fastest(lambda: law.run(frame, ON, GIVEN), 7)
    theirs = fastest(lambda: openfisca_ivm.decide(built, inputs), 7)
    decided = law.run(frame, ON, GIVEN)
    cents = np.array((frame["reference_salary"] * 100).round(), np.int64)
    which, exact = pensions(inputs["birth_date"], female, frame["quotas"].to_numpy(), cents)
    their_benefit, their_amount = openfisca_ivm.decide(built, inputs)
    off = np.count_nonzero(np.round(their_amount.astype(float) * 100) != exact)
    print(f"{label}: {len(frame):,} people, {decided.attrs['granted']:,} granted")
    print(f"  Regime {ours:.3f} s, {wrong_rows(frame, decided)} rows wrong")
    wrong = np.count_nonzero(their_benefit != which)
    print(f"  OpenFisca {theirs:.3f} s, {wrong} benefits wrong, {off:,} amounts off by a cent or more")
    verdict("  Times as fast", theirs / ours, 3, at_least=True)


def main():
    law, built = regime.load("cr-ivm", "en"), openfisca_ivm.system()
    race(law, built, "All contributors", (0, 120))
    race(law, built, "All aged 58 to 70", (58, 70))


if __name__ == "__main__":
    main()
