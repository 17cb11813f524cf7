"""What the benchmarks share."""

import os
import subprocess
import sys
import time

CONTRIBUTORS = 1_570_422
"""The IVM's, in 2015."""


def fastest(job, times=3):
    def once():
        start = time.perf_counter()
        job()
        return time.perf_counter() - start

    return min(once() for _ in range(times))


def child(*words, env=None):
    """Seconds and peak megabytes of a Python process. It is started from a small one, whose peak it would inherit."""
    starter = (
        "import resource, subprocess, sys, time; start = time.perf_counter();"
        "subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL);"
        "print(time.perf_counter() - start, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 1024)"
    )
    command = [sys.executable, "-c", starter, sys.executable, *map(str, words)]
    return tuple(map(float, subprocess.check_output(command, env=os.environ | (env or {})).split()))


def regime_command(*words, env=None):
    return child("-c", "import sys; from regime.cli import main; sys.exit(main())", *words, env=env)


def verdict(what, measured, target, at_least=False):
    met = measured >= target if at_least else measured <= target
    print(
        f"{what}: {measured:.2f} (target: at {'least' if at_least else 'most'} {target}) {'met' if met else 'MISSED'}"
    )
