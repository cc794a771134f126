import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from sims.stats import Histogram, Quantiles, Tally, TimeAverage

samples = st.lists(st.floats(-1e6, 1e6), min_size=2, max_size=60)


@given(samples, st.integers(0, 60))
def test_a_tally_agrees_with_numpy_however_it_is_fed(values, split):
    tally = Tally()
    for value in values[:split]:
        tally.add(value)
    tally.add_many(values[split:])
    assert (tally.count, tally.min, tally.max) == (len(values), min(values), max(values))
    assert tally.mean == pytest.approx(np.mean(values), abs=1e-6)
    assert tally.variance == pytest.approx(np.var(values, ddof=1), rel=1e-6, abs=1e-3)


def test_a_tally_keeps_its_digits_on_a_large_level():
    tally = Tally()
    for value in (4, 7, 13, 16):
        tally.add(1e9 + value)
    assert tally.variance == pytest.approx(30)


def test_nothing_observed_is_nan_not_zero():
    assert math.isnan(Tally().mean)
    assert math.isnan(TimeAverage().mean(0))
    assert math.isnan(Quantiles().quantile(0.5))


def test_a_time_average_weights_by_duration():
    level = TimeAverage()
    level.set(1, 2)
    level.set(4, 1)
    assert (level.mean(10), level.max) == ((2 * 3 + 1 * 6) / 10, 2)
    with pytest.raises(ValueError, match="before the last change"):
        level.set(3, 0)


@given(samples)
def test_a_histogram_drops_nothing(values):
    histogram = Histogram(-10, 30, 8)
    histogram.add_many(values)
    assert histogram.total == len(values)
    assert histogram.below == sum(value < -10 for value in values)
    assert histogram.above == sum(value > 30 for value in values)
    inside = 1 - (histogram.below + histogram.above) / len(values)
    assert histogram.proportions.sum() == pytest.approx(inside)
    assert histogram.density.sum() * 5 == pytest.approx(inside)


def test_expected_proportions_count_an_atom_on_an_edge_where_the_counts_do():
    histogram = Histogram(0, 4, 4)
    histogram.expect(stats.binom(4, 0.5).cdf)
    assert histogram.theory == pytest.approx(np.array([1, 4, 6, 4 + 1]) / 16)


@pytest.mark.parametrize("count", [9, 200_000])
@pytest.mark.parametrize("law", [stats.expon(scale=4), stats.pareto(1), stats.norm(-5)])
def test_quantiles_are_within_their_stated_error(law, count):
    values = law.rvs(count, random_state=1)
    quantiles = Quantiles()
    for part in np.array_split(values, 7):
        quantiles.add_many(part)
    for fraction in (0.1, 0.5, 0.95, 0.99):
        wanted = pytest.approx(np.quantile(values, fraction), rel=0.008 if count > 9 else 1e-12)
        assert quantiles.quantile(fraction) == wanted


@pytest.mark.parametrize("collector", [Tally(), Histogram(0, 1), Quantiles()])
def test_nan_is_refused(collector):
    with pytest.raises(ValueError, match="nan"):
        collector.add(math.nan)
