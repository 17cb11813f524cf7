import json
import os
from dataclasses import dataclass
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

from regime.cli import main

settings.register_profile(
    "quick", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.register_profile("long", settings.get_profile("quick"), derandomize=False, max_examples=3000)
settings.load_profile(os.environ.get("HYPOTHESIS_PROFILE", "quick"))

SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(scope="session")
def shared():
    """shared("data/costa-rica/ipc_inec.xlsx") is that published file's path; the test skips without it."""

    def find(name):
        if not (SHARED / name).exists():
            pytest.skip(f"needs ../shared/{name}, which is not part of the project")
        return SHARED / name

    return find


@dataclass
class Invocation:
    status: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)


@pytest.fixture
def cli(capsys, monkeypatch):
    """cli("assess", "cr-ivm", ...) runs the command in this process, in English unless told otherwise."""
    monkeypatch.setenv("REGIME_LANG", "en")
    monkeypatch.setenv("REGIME_DEBUG", "1")

    def invoke(*words):
        status = main([str(word) for word in words])
        return Invocation(status, *capsys.readouterr())

    return invoke
