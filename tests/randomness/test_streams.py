import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sims import InputError, Streams
from sims.randomness import LCG, load_state, save_state, state_from_json, state_to_json, states


def test_a_stream_depends_on_seed_replication_and_name_alone():
    busy = Streams(1, 2)
    busy["service"].random(1000)
    assert busy["arrivals"].random() == Streams(1, 2)["arrivals"].random()
    assert list(busy) == ["service", "arrivals"]


def test_different_streams_are_uncorrelated():
    draws = [Streams(s, r)[name].random(10_000) for s in (0, 1) for r in (0, 1) for name in "ab"]
    assert np.abs(np.corrcoef(draws) - np.eye(8)).max() < 0.045


def test_a_fresh_seed_can_be_used_again():
    fresh = Streams()
    assert fresh["x"].random() == Streams(fresh.seed)["x"].random()
    assert len({Streams().seed for _ in range(5)}) > 1


@pytest.mark.parametrize("bad", [-1, 1.5, "1", True])
def test_bad_seeds_replications_and_names_are_refused(bad):
    for attempt in lambda: Streams(bad), lambda: Streams(1, bad), lambda: Streams(1)[bad,]:
        with pytest.raises(InputError):
            attempt()


def sources():
    kinds = ["MT19937", "PCG64", "PCG64DXSM", "Philox", "SFC64"]
    streams = Streams(5, 3)
    streams["used"].random(7)
    generators = [np.random.Generator(getattr(np.random, kind)(1)) for kind in kinds]
    for rng in generators:
        rng.integers(10, size=3, dtype=np.uint32)  # leaves half a word unused
    return [LCG(a=5, c=1, m=2**64, seed=2**63 + 1), streams, *generators]


def next_draws(source):
    if isinstance(source, Streams):
        return next_draws(source["used"]) + next_draws(source["new"])
    if isinstance(source, LCG):
        return source.random(3).tolist()
    return [source.integers(10**9, dtype=np.uint32), *source.random(3)]


@pytest.mark.parametrize("source", sources())
def test_a_restored_generator_carries_on_where_it_was_saved(source, tmp_path):
    text = state_to_json(source)
    save_state(source, tmp_path / "state.json")
    assert json.loads(text)["format"] == 1
    expected = next_draws(source)
    assert next_draws(state_from_json(text)) == expected
    assert next_draws(load_state(tmp_path / "state.json")) == expected


def test_files_that_will_not_do_are_refused(tmp_path, monkeypatch):
    lcg, path = LCG(a=3, m=5), tmp_path / "state.json"
    with pytest.raises(InputError, match="cannot read"):
        load_state(path)
    with pytest.raises(InputError, match="cannot write"):
        save_state(lcg, tmp_path)
    with pytest.raises(InputError, match="cannot save"):
        save_state(42, path)
    with pytest.raises(InputError, match="format 2"):
        state_from_json('{"format": 2}')
    save_state(lcg, path)
    monkeypatch.setattr(states, "LARGEST_FILE", 10)
    with pytest.raises(InputError, match="over 10 bytes"):
        load_state(path)


def test_a_position_outside_the_generators_table_is_refused():
    saved = json.loads(state_to_json(np.random.Generator(np.random.MT19937(1))))
    saved["state"]["state"]["pos"] = 625
    with pytest.raises(InputError, match="pos=625"):
        state_from_json(json.dumps(saved))


JUNK = st.recursive(
    st.none() | st.booleans() | st.integers(-1, 2**130) | st.floats() | st.text(max_size=3),
    lambda inner: st.lists(inner, max_size=4) | st.dictionaries(st.text(max_size=3), inner),
    max_leaves=4,
)


@st.composite
def damaged_states(draw):
    saved = part = json.loads(state_to_json(draw(st.sampled_from(sources()))))
    while True:
        key = draw(st.sampled_from(list(part) if isinstance(part, dict) else range(len(part))))
        if not isinstance(part[key], dict | list) or draw(st.integers(0, 4)) == 0:
            break
        part = part[key]
    part[key] = draw(JUNK)
    if draw(st.integers(0, 5)) == 0:
        del part[key]
    return json.dumps(saved)


@given(damaged_states() | st.binary() | JUNK.map(json.dumps) | st.just("[" * 100_000))
def test_any_state_file_gives_a_working_generator_or_a_plain_error(text):
    try:
        source = state_from_json(text)
    except InputError:
        return
    assert min(next_draws(source)) >= 0
