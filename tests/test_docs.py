"""The manual runs. Each page's code blocks are carried out in order, in an empty folder.

`sh`, `python` and `regime` blocks are run. A block with title="NAME" is saved as that file, one with from="PATH" must
stand in that file, and the lines of an `output` block must be among those that the last commands printed.
"""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from dsl.exact.examples import unmet
from tests.dsl.programs import pack_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*) ?(.*?)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def name(page):
    return page.relative_to(ROOT).as_posix()


def run(command, folder):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    env = os.environ | {"PATH": path, "REGIME_LANG": "en", "REGIME_DEBUG": "1"}
    ran = subprocess.run(command, cwd=folder, env=env, capture_output=True, encoding="utf-8")
    assert ran.returncode == 0, f"{command[-1]}\n{ran.stdout[-2000:]}\n{ran.stderr[-2000:]}"
    return ran.stdout


@pytest.mark.parametrize(
    "page", [page for page in PAGES if re.search("```(sh|python|regime)", page.read_text("utf-8"))], ids=name
)
def test_its_commands_and_rules_work(page, tmp_path):
    printed = ""
    for kind, detail, code in BLOCK.findall(page.read_text("utf-8")):
        role, _, value = detail.replace('"', "").partition("=")
        if role == "title":
            (tmp_path / value).write_text(code, "utf-8")
        elif role == "from":
            assert code in (ROOT / value).read_text("utf-8")
        elif role == "output":
            assert not set(code.splitlines()) - set(printed.splitlines())
        elif kind in ("sh", "python"):
            printed = run(["bash", "-ec", code] if kind == "sh" else [sys.executable, "-c", code], tmp_path)
        elif kind == "regime":
            pack = pack_of(code)
            assert pack.examples and not [fault for example in pack.examples for fault in unmet(pack, example)]


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_its_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        file = page.parent / target if target else page
        assert file.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings], anchor
