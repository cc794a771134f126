"""Life and the dilemma, against published results."""

import numpy as np
import pytest
from scipy import ndimage

from sims_agents import Dilemma, Life
from sims_agents.arrays import Rule


def settled(kind, name, warmup, until, **values):
    model = kind(seed=1, **values)
    model.advance(warmup)
    model.reset_statistics()
    model.advance(until)
    return model.metrics()[name]


@pytest.mark.parametrize("size", [3, 4, 17, 100, 131])
def test_a_step_of_life_equals_a_convolution(size):
    life = Life(seed=size, size=size)
    before = life.world.alive.copy()
    around = ndimage.convolve(before, np.ones((3, 3)), mode="wrap") - before
    counts = np.bincount(around[before == 1], minlength=9)
    assert (life.histograms()["neighbours_of_the_living"].counts == counts).all()
    life.step()
    assert (life.world.alive == ((around == 3) | (before == 1) & (around == 2))).all()


@pytest.mark.parametrize(
    ("pattern", "size", "time", "population"),
    [
        ("r-pentomino", 640, 1103, 116),
        ("diehard", 50, 130, 0),
        ("gosper-gun", 100, 60, 36 + 2 * 5),
        ("blinker", 5, 7, 3),
        ("acorn", 9, 0, 7),
    ],
)
def test_known_patterns(pattern, size, time, population):
    assert settled(Life, "final_population", 0, time, pattern=pattern, size=size) == population


def test_a_glider_goes_round_the_torus():
    life = Life(pattern="glider", size=9)
    start = life.world.alive.copy()
    life.advance(4)
    assert (life.world.alive == np.roll(start, (1, 1), (0, 1))).all()
    life.advance(36)
    assert (life.world.alive == start).all()


def test_a_soup_thins_under_sync_and_holds_a_maze_under_async():
    assert settled(Life, "density", 4000, 4100, size=200) == pytest.approx(0.03, abs=0.006)
    assert settled(Life, "density", 200, 300, scheme="async") == pytest.approx(0.43, abs=0.01)


def test_the_change_in_life_comes_near_a_synchrony_of_0_906():
    below, above = (
        settled(Life, "density", 2000, 2100, scheme="partial", synchrony=s) for s in (0.86, 0.95)
    )
    assert below > 0.12
    assert above < 0.04


@pytest.mark.parametrize(("kind", "values"), [(Life, {}), (Dilemma, {"start": "random"})])
def test_under_sync_the_order_of_the_agents_does_not_matter(kind, values):
    shuffling = type("Shuffling", (kind,), {"rule": Rule(kind.rule.decide, kind.rule.commit)})
    plain, shuffled = (each(seed=1, size=30, **values) for each in (kind, shuffling))
    plain.advance(20)
    shuffled.advance(20)
    assert 0 < plain.world[0].mean() < 1
    assert (plain.world[0] == shuffled.world[0]).all()


def test_one_defector_grows_nowak_and_mays_kaleidoscope():
    model = Dilemma()
    for time, cooperators in [(1, 9792), (30, 7364), (217, 3920)]:
        model.advance(time)
        grid = model.world.cooperates
        assert grid.sum() == cooperators
        assert (grid == np.rot90(grid)).all()


@pytest.mark.parametrize("start", ["single", "random"])
def test_cooperators_settle_near_0_318_under_sync_and_die_out_under_async(start):
    share = settled(Dilemma, "cooperators", 200, 800, start=start)
    assert share == pytest.approx(0.318, abs=0.015)
    assert settled(Dilemma, "cooperators", 300, 310, start=start, scheme="async") == 0


def test_cooperators_survive_a_lesser_temptation_under_async():
    values = {"start": "random", "scheme": "async", "temptation": 1.7}
    assert settled(Dilemma, "cooperators", 200, 300, **values) > 0.2


@pytest.mark.parametrize("scheme", Dilemma.schemes)
def test_scores_are_never_stale(scheme):
    model = Dilemma(seed=1, size=20, start="random", scheme=scheme)
    model.advance(3.3)
    afresh = ndimage.convolve(model.world.cooperates * 1, np.ones((3, 3)), mode="constant")
    assert (model.world.cooperators_met == afresh).all()
