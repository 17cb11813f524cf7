"""Every benchmark, each in a process of its own: python -m tests.benchmarks [NAME ...]"""

import subprocess
import sys
from pathlib import Path

files = sorted(Path(__file__).parent.glob("[a-z]*.py"))
for name in sys.argv[1:] or [file.stem for file in files if "def main(" in file.read_text(encoding="utf-8")]:
    print(f"\n== {name}", flush=True)
    subprocess.run([sys.executable, "-m", f"tests.benchmarks.{name}"], check=True)
