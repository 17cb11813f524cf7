"""Fondo C for 100 years and 1,000 runs, and then ten times as many people."""

from tests.benchmarks.timing import child, regime_command, verdict

TIMES = (
    "import sys, regime; from regime.valuation.synthetic import synthetic_fund;"
    "from regime.valuation.valuing import value;"
    "law = regime.load('fondo-c'); value(law, synthetic_fund(law, times=int(sys.argv[1])))"
)


def main():
    seconds, megabytes = regime_command("value", "--json")
    verdict("regime value: 5,764 people, 100 years, 1,000 runs, seconds", seconds, 30)
    verdict("Its peak memory, MB", megabytes, 1024)
    (once, _), (tenfold, megabytes) = (child("-c", TIMES, times) for times in (1, 10))
    verdict("Ten times the people, times as long (linear, with a tenth to spare)", tenfold / once, 11)
    verdict("Its peak memory, MB", megabytes, 1024)


if __name__ == "__main__":
    main()
