import os
import subprocess
import sys
from pathlib import Path

import pytest
from hypothesis import settings

from sims.cli import main

os.environ.setdefault("MPLBACKEND", "Agg")
os.environ.setdefault("SDL_VIDEODRIVER", "dummy")

# CI sees the same examples every time; `--hypothesis-profile fuzz` looks for new ones.
settings.register_profile("quick", derandomize=True, deadline=None, max_examples=60, database=None)
settings.register_profile("fuzz", deadline=None, max_examples=5000, database=None)
settings.load_profile("quick")


@pytest.fixture
def command(capsys, monkeypatch):
    """Runs `sims ...` in this process, and gives its status and output."""

    def run(*words):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["sims", *map(str, words)])
        with pytest.raises(SystemExit) as ended:
            main()
        return subprocess.CompletedProcess(words, ended.value.code or 0, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def data():
    return Path(__file__).parents[1] / "demos" / "data"


@pytest.fixture(scope="session")
def toy():
    """A user's model file with known answers."""
    return f"{Path(__file__).with_name('toy_model.py')}:Toy"


@pytest.fixture(autouse=True)
def _close_figures():
    yield
    if "matplotlib.pyplot" in sys.modules:
        sys.modules["matplotlib.pyplot"].close("all")
