"""What was stored in each released format must open for ever. Never regenerate those files."""

import json
import shutil
from pathlib import Path

import pytest

import sims
from sims.queueing import solve
from sims.randomness import load_state

RESULTS = ["run.json", "trace.json", "compare.json", "sweep.json", "analyse.json"]


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).parent / "formats" / "1", tmp_path / "1"))


def holds(new, old):
    """Keys may have been added since, but nothing lost or changed."""
    if isinstance(old, dict):
        return all(key == "format" or holds(new[key], value) for key, value in old.items())
    if isinstance(old, list):
        return all(holds(*pair) for pair in zip(new, old, strict=True))
    return new == old


@pytest.mark.parametrize("name", RESULTS)
def test_a_result_opens_whole_and_runs_again(name):
    stored = sims.load(name)
    assert holds(json.loads(stored.to_json()), json.loads(Path(name).read_text()))
    assert set(sims.rerun(name).to_frame()["metric"]) >= set(stored.to_frame()["metric"])


def test_a_network_file():
    assert solve("network.toml").values["urgent.waiting_time"] == pytest.approx(6 / 7)


def test_a_resume_folder_is_completed_and_what_it_held_is_used():
    chunk = Path("resume/sims-replications-0-0.json")
    marked = json.loads(chunk.read_text())
    marked["replications"][0][1]["metrics"]["clock"] = -1
    chunk.write_text(json.dumps(marked))
    result = sims.run("queue", until=20, samples=2, replications=2, resume="resume")
    assert list(result.metrics["clock"].values) == [-1, 20]


def test_generator_states():
    generator, streams = load_state("generator.json"), load_state("streams.json")
    fourth = sims.Streams(1)["arrivals"].random(4)[-1]
    assert generator.random() == streams["arrivals"].random() == fourth
    assert next(load_state("lcg.json")) == 4
