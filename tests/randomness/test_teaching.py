import itertools
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import sims
from sims import InputError, Streams, distribution
from sims.randomness import LCG, Discrete, FromCDF, chi_square, kolmogorov_smirnov
from sims.stats import Histogram

DIE = Discrete(values=[1, 2, 3, 4, 5, 6], probabilities=[0.1, 0.2, 0.1, 0.3, 0.1, 0.2])


def test_a_small_lcg_by_hand():
    assert list(itertools.islice(LCG(a=3, c=0, m=5, seed=1), 4)) == [3, 4, 2, 1]
    assert LCG(a=3, m=5).random(2).tolist() == [3 / 5, 4 / 5]


def test_the_minimal_standard_passes_park_and_millers_check():
    lcg = LCG.parse("lcg(a=16807,c=0,m=2147483647)")
    lcg.random(9999)
    assert next(lcg) == 1043618065
    assert str(lcg) == "lcg(a=16807,c=0,m=2147483647)"


def test_an_lcg_never_gives_one():
    assert LCG(a=1, m=2**64, seed=2**64 - 1).random(1)[0] < 1


@given(st.integers(2, 600), st.integers(0, 600), st.integers(0, 600), st.integers(0, 600))
def test_the_period_is_what_counting_finds(m, a, c, seed):
    lcg = LCG(a=1 + a % (m - 1), c=c % m, m=m, seed=seed % m)
    period, seen = lcg.period(), {}
    assert lcg.state == seed % m
    while (x := next(lcg)) not in seen:
        seen[x] = len(seen)
    assert period == len(seen) - seen[x]


@pytest.mark.parametrize(
    ("a", "c", "m", "period"),
    [
        (16807, 0, 2**31 - 1, 2**31 - 2),
        (65539, 0, 2**31, 2**29),  # RANDU
        (6364136223846793005, 1442695040888963407, 2**64, 2**64),
        (4, 0, 5, 2),
    ],
)
def test_known_periods(a, c, m, period):
    assert LCG(a=a, c=c, m=m).period() == period


@pytest.mark.parametrize(
    "text",
    ["lcg(a=3)", "lcg(a=5,m=5)", "lcg(a=1.5,m=5)", "lcg(a=3,m=5,seed=2)", "mt(a=3,m=5)", "lcg", 7],
)
def test_an_lcg_that_makes_no_sense_is_refused(text):
    with pytest.raises(InputError):
        LCG.parse(text)


def test_a_period_out_of_reach_is_refused():
    with pytest.raises(InputError, match="too large"):
        LCG(a=37, m=2**61 - 1).period()


def test_the_inverse_transform_of_a_table():
    assert DIE.quantile([0.5126, 0.3, 0.2999, 0, 0.9999]).tolist() == [4, 3, 2, 1, 6]


@pytest.mark.parametrize(
    "die", [Discrete(values=range(1, 7)), FromCDF(lambda x: math.floor(x) / 6, low=1, high=6)]
)
def test_evenly_spaced_numbers_give_each_face_once(die):
    throws = die.sample(LCG(a=1, c=1, m=6, seed=5), 60)
    assert throws[:6].tolist() == [1, 2, 3, 4, 5, 6]
    assert "(5 d.f.)" in str(chi_square(throws, die, bins=6))


@pytest.mark.parametrize(
    ("cdf", "ends", "theirs"),
    [
        (lambda x: 1 - math.exp(-2 * x), (0, math.inf), stats.expon(scale=0.5)),
        (lambda x: 1 - np.exp(-x / 1e9), (0, math.inf), stats.expon(scale=1e9)),
        (lambda x: x**2 / 4 if x < 2 else 1, (0, math.inf), stats.triang(1, 0, 2)),
        (lambda x: (x + 5) / 2, (-5, -3), stats.uniform(-5, 2)),
        (lambda x: 1 - x**-2.5, (1, math.inf), stats.pareto(2.5)),
        (lambda x: 1 - x**-2, (1, math.inf), stats.pareto(2)),
        (lambda x: 1 - 1 / x, (1, math.inf), stats.pareto(1)),
        (stats.norm(1000, 2).cdf, (-math.inf, math.inf), stats.norm(1000, 2)),
        (lambda x: 1 - math.exp(-((x / 2) ** 0.5)), (0, math.inf), stats.weibull_min(0.5, 0, 2)),
        (lambda x: math.floor(x) / 6, (1, 6), stats.randint(1, 7)),
        (stats.poisson(3).cdf, (0, math.inf), stats.poisson(3)),
    ],
)
def test_the_inverse_transform_of_a_function(cdf, ends, theirs):
    law, u = FromCDF(cdf, low=ends[0], high=ends[1]), np.linspace(0.01, 0.99, 12)
    assert law.quantile(u) == pytest.approx(theirs.ppf(u), rel=1e-9)
    assert (law.mean, law.variance) == pytest.approx((theirs.mean(), theirs.var()), rel=1e-4)
    assert chi_square(law.sample(Streams(1)["x"], 2000), theirs).p > 0.001


@pytest.mark.parametrize(
    ("cdf", "low", "advice"),
    [
        (lambda x: x / 3, 0, "keep it from 0 to 1"),
        (lambda x: 1 - np.exp(-x), -1, "keep it from 0 to 1"),
        (lambda x: math.exp(-x), 0, "already 1"),
        (lambda x: 0.5 * math.exp(-x), 0, "rise"),
        (lambda x: 0.5, 0, "still 0.5"),
        (lambda x: 1 - 1 / x, 0, "at 0"),
        (lambda x: None, 0, "at 0"),
        ([0.5, 1], 0, "not a function"),
    ],
)
def test_what_is_not_a_cdf_is_refused(cdf, low, advice):
    with pytest.raises(InputError, match=advice):
        FromCDF(cdf, low=low)


def test_a_function_cannot_be_read_back_and_says_why():
    with pytest.raises(InputError, match="results store no code"):
        distribution(str(FromCDF(lambda x: x, low=0, high=1)))


def test_chi_square_by_hand():
    counts = [12, 18, 10, 35, 5, 20]
    fit = chi_square(np.repeat([1, 2, 3, 4, 5, 6], counts), DIE)
    theirs = stats.chisquare(counts, [10, 20, 10, 30, 10, 20])
    assert (fit.statistic, fit.p) == pytest.approx((theirs.statistic, theirs.pvalue))
    assert "5 d.f." in str(fit)


def test_kolmogorov_smirnov_by_hand():
    assert kolmogorov_smirnov([0.44, 0.81, 0.14, 0.05, 0.93]).statistic == pytest.approx(0.26)


@pytest.mark.parametrize(
    ("check", "text"),
    [
        (chi_square, "exponential(mean=2)"),
        (chi_square, "discrete(values=[1,2,3,4],probabilities=[0.01,0.29,0.3,0.4])"),
        (kolmogorov_smirnov, "uniform(low=1,high=2)"),
    ],
)
def test_true_draws_are_rejected_one_time_in_twenty(check, text):
    law, rng = distribution(text), Streams(1)["x"]
    rejected = sum(check(law.sample(rng, 200), law).p < 0.05 for _ in range(400))
    assert 8 <= rejected <= 35


@pytest.mark.parametrize("check", [chi_square, kolmogorov_smirnov])
def test_a_short_period_and_a_wrong_mean_are_caught(check):
    assert "does not fit" in str(check(LCG(a=5, c=1, m=16).random(10_000)))
    assert check(Streams(1)["x"].exponential(1.1, 10_000), "exponential(mean=1)").p < 0.001


def test_an_impossible_draw_does_not_fit():
    draws = DIE.sample(Streams(1)["x"], 1000)
    assert chi_square([*draws, 7], DIE).p == chi_square([*draws, 0], DIE).p == 0


def test_checks_that_cannot_be_made_are_refused():
    with pytest.raises(InputError, match="use chi_square"):
        kolmogorov_smirnov([1, 2, 3], DIE)
    with pytest.raises(InputError, match="more draws"):
        chi_square([0.1, 0.2, 0.3])
    for draws in [], [math.nan], ["x"], 3:
        with pytest.raises(InputError, match="finite numbers"):
            chi_square(draws)


def test_expected_counts_lie_over_a_histogram():
    law, histogram = distribution("exponential(rate=1)"), Histogram(0, 5, 50)
    histogram.add_many(law.sample(Streams(1)["x"], 10_000))
    histogram.expect(law.cdf)
    expected = histogram.theory * histogram.total
    assert expected[0] == pytest.approx(10_000 * (1 - math.exp(-0.1)))
    assert (np.abs(histogram.counts - expected) < 4 * np.sqrt(expected)).all()


def test_a_function_drives_a_queue_whose_stored_result_says_why_it_cannot_be_rerun(tmp_path):
    service = FromCDF(lambda x: x**2, low=0, high=1)
    result = sims.run("queue", {"service": service}, until=1000, seed=1, confidence=0.999)
    wait = result.metrics["waiting_time"]
    assert wait.theory == pytest.approx(0.75 * 0.5 / (2 * (1 - 0.75 * 2 / 3)))
    assert wait.covers(wait.theory)
    result.save(tmp_path / "result.json")
    with pytest.raises(InputError, match="results store no code"):
        sims.rerun(tmp_path / "result.json")
