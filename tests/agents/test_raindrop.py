import numpy as np
import pytest
from scipy import stats

from sims.model import Setup
from sims_agents import Raindrop

TIMES = np.arange(0, 80, 0.25)


def outline(scheme, setup=(), **values):
    return Raindrop.outline(Raindrop.Parameters.parse(values), Setup(scheme, 1, **dict(setup)))


def test_the_theory_is_the_textbooks():
    theory = {name: metric.theory for name, metric in outline("sync").metrics.items()}
    assert (theory["time"], theory["x"], theory["x_variance"]) == (20, 0, 10)
    ticked, woken = outline("sync").laws["time"](TIMES), outline("async").laws["time"](TIMES)
    assert ticked == pytest.approx(stats.nbinom(10, 0.5, loc=10).cdf(TIMES))
    assert woken == pytest.approx(stats.erlang(10, scale=2).cdf(TIMES))


def test_the_law_of_x_is_a_mixture_of_simple_walks():
    x, sideways = np.arange(-15, 16), np.arange(200)[:, None]
    walks = stats.binom(sideways, 0.5).cdf((x + sideways) // 2)
    mixture = stats.nbinom(10, 0.5).pmf(sideways.ravel()) @ walks
    assert outline("sync").laws["x"](x) == pytest.approx(mixture)


@pytest.mark.parametrize("scheme", Raindrop.schemes)
@pytest.mark.parametrize("values", [{}, {"height": 1, "step": 0.3, "p": 0.2, "synchrony": 0.3}])
def test_landings_follow_the_exact_laws(scheme, values):
    model, known = (
        Raindrop(seed=1, scheme=scheme, drops=40_000, **values),
        outline(scheme, **values),
    )
    model.advance(1e6)
    assert model.clock.now == model.world.drops["landed"].max()
    for name, histogram in model.histograms().items():
        histogram.expect(known.laws[name])
        expected = histogram.theory * 40_000
        busy = expected > 10
        misfit = ((histogram.counts - expected)[busy] ** 2 / expected[busy]).sum()
        assert expected[busy].sum() > 39_500
        assert stats.chi2(busy.sum()).sf(misfit) > 0.001
    for name, tolerance in [("time", 0.01), ("x_variance", 0.04)]:
        assert model.metrics()[name] == pytest.approx(known.metrics[name].theory, rel=tolerance)


def test_a_decimal_step_divides_the_height_exactly():
    model = Raindrop(seed=1, height=2.1, step=0.3, p=1, drops=3)  # 2.1 / 0.3 > 7 in floats
    model.advance(100)
    assert model.metrics()["time"] == model.clock.now == 7
    assert outline("sync", p=1).laws["x"](np.array([-0.5, 0.5])) == pytest.approx([0, 1])


def test_theory_that_does_not_fit_is_left_out():
    other_sleep = outline("async", sleep="uniform(low=0,high=4)")
    assert other_sleep.metrics["time"].theory == 40
    assert list(other_sleep.laws) == ["x"]
    for cut in ({"until": 25}, {"warmup": 15}):
        assert outline("sync", cut).metrics["time"].theory is None
        assert not outline("sync", cut).laws
    assert outline("sync", {"until": 1000}).metrics["time"].theory == 20
