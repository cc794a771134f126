"""A quick form of benchmarks/calibration.py."""

import numpy as np
import pytest
from scipy.stats import binom

from benchmarks.calibration import CASES, covers, false_alarm

TRIALS = 100


@pytest.mark.parametrize("batch_means", [False, True])
def test_intervals_cover_the_theory_as_often_as_they_claim(batch_means):
    hits = np.array([[covers(case, batch_means, seed) for seed in range(TRIALS)] for case in CASES])
    assert hits.sum(axis=1).min() >= binom.ppf(0.001, TRIALS, 0.95)
    assert 0.92 <= hits.mean() <= 0.98


def test_compare_seldom_finds_a_difference_between_equals():
    assert sum(map(false_alarm, range(TRIALS))) <= binom.ppf(0.99, TRIALS, 0.05)
