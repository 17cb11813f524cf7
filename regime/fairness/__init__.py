"""What the rules charge for retiring early and pay for waiting, beside what is actuarially fair.

members    asks the pack about a standard member, at any age and with any contributions
courses    the choices that the rules leave such a member, with both pensions
pricing    the fair reduction or bonus for each choice, and what follows from the gaps
effects    the minimum pension, the payroll, and the replacement rate that contributions can pay for
analysis   all of it, for one law on one date
report     as blocks, for the terminal and the page
export     as JSON and as sheets
"""
