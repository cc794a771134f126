import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import sims
from sims import InputError, Streams
from sims.stepped.interval_server import IntervalServer
from sims.stepped.interval_styles import ByEvent, ByInterval


def run(values, **options):
    return sims.run("interval-server", values, **{"seed": 1, "workers": 1} | options)


@pytest.mark.parametrize(
    ("capacity", "lifetime", "length"),  # the mean and sd of 400 runs of an independent program
    [
        (20, (5.41, 0.05), (13.67, 0.25)),
        (15, (7.67, 0.36), (19.4, 1.1)),
        (10, (1052, 61), (2661, 173)),
        (5, (3025, 42), (7637, 170)),
    ],
)
def test_the_table_of_capacities(capacity, lifetime, length):
    result = run({"capacity": capacity}, replications=9)
    for name, (mean, sd) in ("lifetime", lifetime), ("queue_length", length):
        assert result.metrics[name].mean == pytest.approx(mean, abs=4 * sd / 3)
        if capacity > 12.64:
            assert result.metrics[name].theory == pytest.approx(mean, abs=sd / 4)
        else:
            assert result.metrics[name].theory is None
    assert any("unstable" in warning for warning in result.warnings) == (capacity < 12.64)
    lifetimes = result.histograms["lifetime"]
    assert lifetimes.below == 0
    assert lifetimes.above < 0.01 * lifetimes.total


def test_one_place_and_poisson_arrivals_follow_pollaczek_and_khinchine():
    values = {"capacity": 1, "work": 3, "mean": 0.2, "arrivals": "poisson"}
    wait = run(values, confidence=0.999).metrics["waiting_time"]
    assert wait.theory == pytest.approx(0.2 * 3**2 / (2 * (1 - 0.6)))
    assert wait.covers(wait.theory)


@pytest.mark.parametrize(("mean", "true"), [(0.3, 0.0370), (1, 0.582), (3, 2.528), (10, 9.508)])
def test_floored_arrivals_fall_short_of_their_mean(mean, true):
    arrived = run({"mean": mean, "capacity": 1}, replications=2).metrics["arrived"]
    assert arrived.theory / 10_000 == pytest.approx(true, rel=1e-3)
    assert arrived.mean / 10_000 == pytest.approx(true, abs=4 * math.sqrt(true * (1 + true) / 2e4))


@pytest.mark.parametrize(("arrivals", "point"), [("floored", "12.64"), ("poisson", "15")])
def test_the_break_point_is_given(arrivals, point):
    assert f"capacity of {point}," in run({"arrivals": arrivals}, until=10).notes[0]


SET_UPS = st.fixed_dictionaries(
    {
        "capacity": st.integers(1, 12),
        "work": st.integers(1, 6),
        "mean": st.sampled_from([0.01, 0.3, 1, 3]),
        "arrivals": st.sampled_from(["floored", "poisson"]),
        "buffer": st.none() | st.integers(0, 5),
        "seed": st.integers(0, 99),
    }
)


def by_definition(capacity, work, mean, arrivals, buffer, seed, intervals):
    """The model as it is described, with no thought for speed."""
    rng, queue, lengths, lifetimes = Streams(seed)["arrivals"], [], [], []
    for interval in range(intervals):
        count = rng.poisson(mean) if arrivals == "poisson" else int(rng.exponential(mean))
        queue += [[interval, work] for _ in range(count)]
        queue = queue if buffer is None else queue[: capacity + buffer]
        lengths.append(len(queue))
        for request in queue[:capacity]:
            request[1] -= 1
        lifetimes += [interval - arrival + 1 for arrival, left in queue if not left]
        queue = [request for request in queue if request[1]]
    return lengths, lifetimes


@pytest.mark.parametrize("scheme", ["sync", "async"])
@given(values=SET_UPS)
def test_each_style_is_the_definition(scheme, values):
    lengths, lifetimes = by_definition(**values, intervals=60)
    model = IntervalServer(scheme=scheme, **values)
    for interval, length in enumerate(lengths, 1):
        model.advance(interval)
        assert model.observe() == {"queue_length": length}
    found = model.metrics()
    assert (found["queue_length"], found["max_queue_length"]) == (np.mean(lengths), max(lengths))
    assert found["completed"] == len(lifetimes)
    if lifetimes:
        assert found["lifetime"] == np.mean(lifetimes)
        assert found["max_waiting_time"] == max(lifetimes) - values["work"]


@given(SET_UPS, st.integers(0, 20), st.sampled_from([21, 50, 1100]))
def test_the_two_styles_agree_exactly_even_when_one_is_watched(values, warmup, until):
    stepped, twin = (IntervalServer(scheme=scheme, **values) for scheme in ("sync", "async"))
    for model in stepped, twin:
        model.advance(warmup)
        model.reset_statistics()
    for time in np.linspace(warmup, until, 7):
        twin.advance(time)
        assert twin.scene().stations[0].servers == values["capacity"]
        assert twin.histograms()["lifetime"].total == twin.metrics()["completed"]
    stepped.advance(until)
    assert stepped.metrics() == twin.metrics()
    assert (stepped.histograms()["lifetime"].counts == twin.histograms()["lifetime"].counts).all()


def test_the_scene_accounts_for_every_request():
    model = IntervalServer(seed=1, capacity=4, buffer=6)
    for time in range(30):
        model.advance(time)
        (station,) = model.scene().stations
        shown = [*station.serving, *station.waiting]
        assert model.metrics()["arrived"] == len(shown) + station.completed + station.rejected
        assert all(model.inspect(request.id)["arrived in"] <= time for request in shown)
    assert station.rejected > 0
    assert model.inspect(1) == {}


@pytest.mark.parametrize(
    ("values", "options", "advice"),
    [
        ({}, {"until": 10.5}, "whole number"),
        ({}, {"warmup": 0.5}, "whole number"),
        ({"mean": 1e4}, {}, "pile up"),
        ({"capacity": 0}, {}, "capacity"),
    ],
)
def test_runs_that_cannot_be_done_are_refused(values, options, advice):
    with pytest.raises(InputError, match=advice):
        run(values, **options)


@pytest.mark.parametrize(("scheme", "style"), [("sync", ByInterval), ("async", ByEvent)])
def test_a_backlog_past_the_limit_ends_the_run(scheme, style, monkeypatch):
    monkeypatch.setattr(style, "most_present", 50)
    model = IntervalServer(scheme=scheme, seed=1, capacity=1)
    model.advance(1000)
    assert model.clock.now < 100
    assert "stopped early" in model.warnings[0]
