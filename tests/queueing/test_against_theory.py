"""Long runs against formulas and published answers."""

import numpy as np
import pytest

import sims

THINKING = {"population": 10, "think": "exponential(mean=10)"}
SLOW = {"until": 4000}  # for what only the Python routines can run
CASES = [
    ("queue", {}, {}, {"response_time": 4, "waiting_time": 3, "seen_on_arrival": 3}),
    ("queue", {}, {}, {"found_idle": 0.25, "response_time_p90": 4 * np.log(10)}),
    ("queue", {"arrival_rate": 2.4, "servers": 3}, {}, {"waiting_time": 1.078652}),
    (
        "queue",
        {"arrival_rate": 3, "service_rate": 2, "servers": 2, "capacity": 5},
        {},
        {"rejected_fraction": 0.085113, "in_system": 2.00595},
    ),
    ("queue", {"service": "constant(value=1)"}, {}, {"waiting_time": 1.5}),
    ("queue", {"discipline": "lcfs"}, {}, {"waiting_time": 3}),
    ("queue", {"discipline": "random"}, {}, {"waiting_time": 3}),
    ("queue", {"discipline": "ps", "service": "constant(value=1)"}, SLOW, {"response_time": 4}),
    ("queue", THINKING, {}, {"response_time": 2.732079, "throughput": 0.785418}),
    ("three-queue", {}, {}, {"response_time": 3.75, "throughput": 1}),
    ("tandem", {}, {}, {"response_time": 12}),
    ("jackson.toml", {}, {}, {"cpu.in_system": 4, "printer.in_system": 3 / 7}),
    ("jackson.toml", {}, {}, {"disk.in_system": 1.5, "input.in_system": 0.25}),
    ("closed.toml", {}, {}, {"cpu.in_system": 1.991, "disk_a.in_system": 16.177}),
    ("classes.toml", {}, {}, {"urgent.waiting_time": 6 / 7, "routine.waiting_time": 15 / 7}),
    ("classes.toml", {"desk.discipline": "preemptive"}, SLOW, {"urgent.response_time": 10 / 7}),
]


@pytest.mark.parametrize(("model", "values", "options", "answers"), CASES)
def test_intervals_hold_the_right_answers(data, model, values, options, answers):
    model = data / model if model.endswith(".toml") else model
    asked = {"until": 50_000, "warmup": 200, "confidence": 0.999, "samples": 1, "seed": 1}
    metrics = sims.run(model, values, **asked | options).metrics
    for name, answer in answers.items():
        assert metrics[name].covers(answer)
        assert metrics[name].high < 1.25 * answer
        assert metrics[name].theory == pytest.approx(answer, rel=1e-3)


def test_littles_law_and_the_laws_of_the_histograms():
    result = sims.run("queue", until=200_000, seed=1, samples=1)
    found = {name: metric.mean for name, metric in result.metrics.items()}
    little = found["throughput"] * found["response_time"]
    assert found["in_system"] == pytest.approx(little, rel=1e-3)
    response, seen = result.histograms["response_time"], result.histograms["seen_on_arrival"]
    assert response.proportions == pytest.approx(-np.diff(np.exp(-response.edges / 4)), abs=0.003)
    assert seen.proportions == pytest.approx(0.25 * 0.75**seen.centres, abs=0.003)


def test_the_shortest_queue_is_faster_and_has_no_formula():
    found = sims.compare("three-queue", vary={"routing": "random,shortest"}, seed=1)
    assert found.difference("response_time").high < 0
    assert found.runs[1].metrics["response_time"].theory is None


def test_the_error_of_time_slices_vanishes_with_the_step():
    def response(**how):
        return sims.run("three-queue", until=1000, replications=1, seed=1, **how).metrics[
            "response_time"
        ]

    exact = response().mean
    errors = [
        response(parameters={"step": step}, scheme="sync").mean - exact
        for step in (0.1, 0.01, 1e-7)
    ]
    assert errors[0] > errors[1] > abs(errors[2])
    assert errors[2] == pytest.approx(0, abs=1e-4)


def test_an_unstable_queue_runs_and_warns():
    result = sims.run("queue", {"arrival_rate": 1.25}, until=2000, seed=1)
    assert "unstable" in result.warnings[0]
    assert result.metrics["response_time"].theory is None
    assert result.metrics["unfinished"].mean == pytest.approx(500, rel=0.2)


def test_infinite_moments_run_and_warn():
    values = {"interarrival": "pareto(shape=1,scale=1)", "service": "pareto(shape=2,scale=1)"}
    warnings = " ".join(sims.run("queue", values, until=1000, seed=1).warnings)
    assert "infinite mean" in warnings
    assert "infinite variance" in warnings


def test_a_generator_with_a_short_period_gets_the_queue_wrong():
    def response(generator):
        return sims.run("queue", {"generator": generator}, until=20_000, seed=1).metrics[
            "response_time"
        ]

    assert response("lcg(a=16807,c=0,m=2147483647)").mean == pytest.approx(4, rel=0.1)
    assert response("lcg(a=5,c=1,m=16)").high < 3
