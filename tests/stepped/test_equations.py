import math

import numpy as np
import pytest
from scipy import stats

import sims
from sims import InputError, Scheduler, parameter
from sims.stepped import Equations
from sims.stepped.incline import Incline
from sims.stepped.reaction import Reaction


def error(model, name, step, until):
    metric = sims.run(model, {"step": step}, until=until).metrics[name]
    return metric.mean - metric.theory


@pytest.mark.parametrize(
    ("model", "name"), [("reaction", "c"), ("incline", "distance"), ("lotka-volterra", "prey")]
)
def test_halving_the_step_halves_the_error(model, name):
    assert error(model, name, 0.004, 2) / error(model, name, 0.002, 2) == pytest.approx(2, rel=0.02)


def test_the_incline_falls_short_by_half_of_a_t_step():
    assert error("incline", "distance", 0.1, 10) == pytest.approx(-4.9 * 10 * 0.1 / 2)
    assert error("incline", "velocity", 0.1, 10) == pytest.approx(0, abs=1e-12)


def test_an_end_between_steps_takes_a_shorter_last_step_and_says_so():
    result = sims.run("incline", {"acceleration": 2, "step": 1}, until=2.5)
    assert result.metrics["distance"].mean == 0 * 1 + 2 * 1 + 4 * 0.5
    assert result.metrics["distance"].theory == 2.5**2
    assert "0.5 long" in result.notes[0]
    assert not sims.run("incline", {"step": 0.1}, until=0.3).notes


@pytest.mark.parametrize("scheme", ["sync", "async"])
def test_looking_between_events_changes_nothing(scheme):
    watched, alone = Reaction(scheme=scheme, seed=1), Reaction(scheme=scheme, seed=1)
    for time in np.linspace(0, 2, 37):
        watched.advance(time)
        now = watched.observe()
        assert (now["a"] + now["c"], now["b"] + now["c"]) == pytest.approx((100, 50))
    alone.advance(2)
    assert watched.metrics() == alone.metrics()


def test_equations_can_join_a_clock_that_is_under_way():
    clock = Scheduler()
    clock.run(5)
    block = Incline(clock=clock, acceleration=1)
    clock.run(7)
    assert block.observe()["velocity"] == pytest.approx(2)


def test_the_true_lotka_volterra_keeps_its_invariant_and_euler_spirals_out():
    def invariant(prey, predators):
        return 0.005 * prey - 0.5 * np.log(prey) + 0.025 * predators - np.log(predators)

    result = sims.run("lotka-volterra")
    prey, predators = result.metrics["prey"], result.metrics["predators"]
    assert invariant(prey.theory, predators.theory) == pytest.approx(invariant(100, 20), rel=1e-8)
    assert invariant(prey.mean, predators.mean) > invariant(100, 20) + 0.01


def test_a_reaction_that_only_joins_has_the_second_order_law():
    result = sims.run("reaction", {"a": 10, "b": 10, "kab": 0.1, "kc": 0}, until=3)
    assert result.metrics["a"].theory == pytest.approx(10 / (1 + 0.1 * 10 * 3))


def test_single_reactions_that_only_split_are_binomial():
    values = {"a": 0, "b": 0, "c": 20, "kab": 0, "kc": 0.5}
    left = sims.run("reaction", values, scheme="async", until=2, replications=600, seed=1)
    law = stats.binom(20, math.exp(-1))
    assert left.metrics["c"].theory == pytest.approx(law.mean(), rel=1e-5)
    assert sims.randomness.chi_square(left.metrics["c"].values, law).p > 0.001


def test_with_one_pair_the_mean_is_the_master_equations_and_not_the_smooth_one():
    values = {"a": 1, "b": 1, "kab": 2, "kc": 1}
    c = sims.run("reaction", values, scheme="async", until=5, replications=600, seed=1).metrics["c"]
    assert c.theory == pytest.approx(2 / 3, rel=1e-5)
    assert c.mean == pytest.approx(2 / 3, abs=0.06)
    assert sims.run("reaction", values, until=9).metrics["c"].theory == pytest.approx(0.5)


def test_many_molecules_follow_the_equations():
    values = {"a": 20_000, "b": 10_000, "kab": 5e-5}
    single = sims.run("reaction", values, scheme="async", until=1, replications=1, seed=1)
    smooth = sims.run("reaction", values, until=1)
    assert single.metrics["c"].mean == pytest.approx(smooth.metrics["c"].theory, rel=0.03)
    assert single.metrics["c"].theory is None


def equation(rate, start=1):
    class Mine(Equations):
        def initial(self):
            return {"x": start}

        def rates(self, t, x):
            return {"x": rate(t, x)}

    return Mine


def test_rates_may_depend_on_time():
    x = sims.run(equation(lambda t, x: math.cos(t), start=0), until=2).metrics["x"]
    assert x.theory == pytest.approx(math.sin(2))
    assert x.mean == pytest.approx(0.01 * np.cos(np.arange(200) / 100).sum())


@pytest.mark.parametrize(
    ("rate", "cause"),
    [
        (lambda t, x: -1000 * x, "x blew up .* shorten step=0.01"),
        (lambda t, x: -1000 * x**9, "shorten step"),
        (lambda t, x: 30 - 300 * math.sqrt(x), "shorten step"),
        (lambda t, x: 30 - 300 * x**0.5, "shorten step"),
        (lambda t, x: x * x, "end the run sooner"),
        (lambda t, x: 1 / t, "starting values"),
        (lambda t, x: None, "starting values"),
    ],
)
def test_a_blow_up_is_stopped_with_its_cause(rate, cause):
    with pytest.raises(InputError, match=cause):
        sims.run(equation(rate))


def test_stepping_over_a_singularity_is_not_passed_off_as_an_answer():
    result = sims.run(equation(lambda t, x: x * x), {"step": 0.1}, until=1.2)
    assert result.metrics["x"].theory is None
    assert "may blow up" in result.warnings[0]


def test_a_negative_amount_is_warned_of():
    assert "below zero" in sims.run("reaction", {"step": 1.1}, until=1.1).warnings[0]


@pytest.mark.parametrize(
    ("values", "scheme", "advice"),
    [
        ({"step": 1e-9}, "sync", "longer steps"),
        ({"step": 0}, "sync", "step"),
        ({"a": 0.5}, "async", "whole number"),
        ({"a": 1e9, "b": 1e9}, "async", "fewer molecules"),
    ],
)
def test_runs_that_cannot_be_done_are_refused(values, scheme, advice):
    with pytest.raises(InputError, match=advice):
        sims.run("reaction", values, scheme=scheme)


@pytest.mark.parametrize(
    ("parts", "advice"),
    [
        ({"initial": Equations.initial}, r"initial\(\) method"),
        ({"rates": Equations.rates}, r"rates\(\) method"),
        ({"initial": lambda self: [1]}, "return numbers"),
        ({"initial": lambda self: {"t": 1}}, "rename"),
        ({"rates": lambda self, x: {"x": 1}}, r"rates\(self, t, x\)"),
        ({"rates": lambda self, t, x: -x}, "dict of x"),
        ({"rates": lambda self, t, x: {"y": 1}}, "dict of x"),
        ({"Parameters": sims.Parameters}, r"Equations\.Parameters"),
    ],
)
def test_slips_in_your_own_equations_are_explained(parts, advice):
    with pytest.raises(InputError, match=advice):
        sims.run(type("Mine", (equation(lambda t, x: x),), parts))


def test_a_formula_for_some_variables_is_completed_by_scipy():
    class Spring(Equations):
        class Parameters(Equations.Parameters):
            k: float = parameter(1.0, "stiffness", gt=0)

        def initial(self):
            return {"x": 1, "v": 0}

        def rates(self, t, x, v):
            return {"x": v, "v": -self.parameters.k * x}

        def exact(self, t):
            return {"x": math.cos(math.sqrt(self.parameters.k) * t)}

    metrics = sims.run(Spring, {"k": 4}, until=1).metrics
    assert metrics["x"].theory == math.cos(2)
    assert metrics["v"].theory == pytest.approx(-2 * math.sin(2))
