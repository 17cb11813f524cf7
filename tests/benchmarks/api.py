"""`regime serve` on cr-ivm: twenty clients at once at the API, and from a keystroke to its error in the browser."""

import json
import statistics
import tempfile
import time
import urllib.request
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import pytest

from tests.benchmarks.timing import verdict
from tests.regime.workbench.serving import browsing, served

CLIENTS, EACH = 20, 25
TARGET_MS = 300
_DIRECT = urllib.request.build_opener(urllib.request.ProxyHandler({}))

TIMED = """(letter) => new Promise((resolve) => {
  const start = performance.now(), editor = document.querySelector(".rules .cm-content");
  const word = editor.querySelector(".cm-fault").textContent + letter;
  new MutationObserver((_, observer) => {
    if (!editor.querySelector(".cm-fault-message")?.textContent.includes(`«${word}»`)) return;
    observer.disconnect();
    resolve(performance.now() - start);
  }).observe(editor, { childList: true, subtree: true });
  document.execCommand("insertText", false, letter);
})"""


def is_right(address, n):
    """A woman of 60 with 300 contributions and between three and four minimum wages, in 2014: Art. 24."""
    salary, (lang, name) = 900_000 + 100 * n, [("en", "reduced_pension"), ("es", "pensión_reducida")][n % 2]
    facts = {"birth_date": "1954-06-01", "sex": "female", "quotas": 300, "reference_salary": salary}
    body = json.dumps({"pack": "cr-ivm", "on": "2014-06-01", "facts": facts, "lang": lang}).encode()
    with _DIRECT.open(f"{address}/api/assess", body) as answer:
        amount = Fraction(json.load(answer)["benefits"][name]["amount"])
    exact = salary * (Fraction("0.494") + 60 * Fraction("0.000833")) * (1 - 20 * Fraction("0.0175"))
    return amount * 100 == int(exact * 100 + Fraction(1, 2))


def clients(address):
    start = time.perf_counter()
    with ThreadPoolExecutor(CLIENTS) as pool:
        answers = list(pool.map(lambda n: is_right(address, n), range(CLIENTS * EACH)))
    print(f"{CLIENTS} clients, {len(answers)} cases, {len(answers) / (time.perf_counter() - start):.0f} a second")
    verdict("wrong answers", answers.count(False), 0)


def keystrokes(address):
    with browsing() as browser:
        page = browser.new_page()
        page.goto(f"{address}/?tab=rules")
        page.get_by_text("Ejemplos: se cumplen").wait_for(timeout=120_000)
        page.locator(".rules .cm-content").press("Control+End")
        page.keyboard.insert_text("\ndefinir prueba = qz")
        page.locator(".cm-fault").wait_for()
        times = [page.evaluate(TIMED, letter) for letter in "abcdefghijklmnopqrst"]
    verdict("keystroke to its error on the screen, median ms", statistics.median(times), TARGET_MS)
    verdict("the slowest, ms", max(times), TARGET_MS)


def main():
    with tempfile.TemporaryDirectory() as folder, served(folder, "cr-ivm", "--lang", "es") as server:
        clients(server.address)
        try:
            keystrokes(server.address)
        except pytest.skip.Exception as why:
            print(f"Keystrokes were not timed: {why}")


if __name__ == "__main__":
    main()
