"""The IVM's old-age pension on 2018-06-01, in integers, written from the regulation and not from the pack."""

import numpy as np

ON = "2018-06-01"
GIVEN = {"minimum_wage": "300255.79", "minimum_pension": "130000", "maximum_pension": "1500000"}
"""The minimum and maximum of that date are not known; these round figures only serve the comparison."""

# Art. 5: the quotas needed at each month of age, up to 65 years.
MEN = [462, 456, 453, 450, 447, *range(443, 338, -4), 333, 327, 321, 314, 307, 300]
WOMEN = [450] * 5 + [449] * 2 + [448] * 4 + [447] * 2 + [446] * 4 + [445] * 2 + [444] * 7 + [443, 442, 441]
WOMEN += [*range(437, 332, -4), 327, 321, 315, 310, 305, 300]
BANDS, BASIC = [2, 3, 4, 5, 6, 8], [525, 510, 494, 478, 462, 446, 430]
BENEFITS = ["", "normal_pension", "anticipated_pension", "reduced_pension", "proportional_pension"]


def pensions(born, female, quotas, salary):
    """The position in BENEFITS and the cents, from datetime64 births and salaries in cents."""
    born = born.astype("datetime64[D]")
    month = born.astype("datetime64[M]")
    age = (np.datetime64(ON, "M") - month).astype(int) - (born > month)
    unreduced = np.full(len(age), 780)
    for is_female, table in ((False, MEN), (True, WOMEN)):
        for months_early, needed in enumerate(reversed(table)):
            unreduced[(female == is_female) & (quotas >= needed)] = 780 - months_early
    salary = salary.astype(object)
    rate = np.take(BASIC, sum(salary >= band * 30025579 for band in BANDS)) * 1000 + 833 * np.maximum(quotas - 240, 0)
    full = np.minimum(salary * np.minimum(rate, 1_250_000), 150_000_000 * 10**6)

    def rounded(numerator, denominator):
        return ((2 * full * numerator + 10**6 * denominator) // (2 * 10**6 * denominator)).astype(np.int64)

    reduced = rounded(10_000 - 175 * -((age - unreduced) // 3), 10_000)
    routes = [
        (age >= 780) & (quotas >= 300),
        (age < 780) & (age >= unreduced),
        (age >= np.where(female, 720, 744)) & (age < unreduced) & (quotas >= 360) & (reduced >= 13_000_000),
        (age >= 780) & (quotas >= 180),
    ]
    amounts = [rounded(1, 1), rounded(1, 1), reduced, rounded(quotas, 300)]
    return np.select(routes, range(1, 5)), np.select(routes, [np.maximum(each, 13_000_000) for each in amounts])


def wrong_rows(frame, decided):
    """How many rows of `Law.run`'s result differ, in benefit or by a cent."""
    cents = np.array((frame["reference_salary"].astype(float) * 100).round(), np.int64)
    which, amounts = pensions(
        frame["birth_date"].to_numpy(), np.array(frame["sex"] == "female"), frame["quotas"].to_numpy(), cents
    )
    paid = np.array([int(amount * 100) for amount in decided["amount"].fillna(0)])
    return int(((np.take(BENEFITS, which) != np.array(decided["benefit"], str)) | (paid != amounts)).sum())
