"""Runs every example in the README and the manual. docs/contributing.md has the conventions."""

import re
import shlex
import shutil
import sys
from pathlib import Path
from types import ModuleType

import pytest

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", ROOT / "demos" / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```$", re.MULTILINE | re.DOTALL)


def named(page):
    return page.relative_to(ROOT).as_posix()


def needs_more_than_a_folder(words):
    """A window and a cluster have tests of their own."""
    window = words[0] == "show" and not {"--screenshot", "--record"} & set(words)
    return window or "--cluster" in words


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_examples_run(page, command, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "demos", tmp_path / "demos")
    (tmp_path / "docs" / "images").mkdir(parents=True)
    monkeypatch.chdir(tmp_path)
    monkeypatch.syspath_prepend(tmp_path)
    session = ModuleType(f"example_{page.stem}")
    monkeypatch.setitem(sys.modules, session.__name__, session)
    for language, file, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if file:
            Path(file).write_text(text, encoding="utf-8")
        elif language == "python":
            exec(compile(text, named(page), "exec"), vars(session))
        elif language == "sh":
            for line in re.findall(r"^sims (.*)", text.replace("\\\n", ""), re.MULTILINE):
                words = shlex.split(line, comments=True)
                target = words.pop() if ">" in words else None
                if not needs_more_than_a_folder(words):
                    ran = command(*(word for word in words if word != ">"))
                    assert ran.returncode == 0, f"sims {line}\n{ran.stderr}"
                    if target:
                        Path(target).write_text(ran.stdout, encoding="utf-8")


@pytest.mark.parametrize("page", PAGES, ids=named)
def test_links_lead_somewhere(page):
    prose = BLOCK.sub("", page.read_text(encoding="utf-8"))
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []
