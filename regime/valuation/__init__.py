"""A closed group's valuation.

A fund (funds, synthetic) has its members' records carried forward (records) and put before the law (lives). The
actuarial core follows each life; valuing adds them up, results discounts them, and report and exports show them.
"""
