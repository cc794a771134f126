"""Quantiles of any number of observations, in bounded memory."""

import math
from collections import Counter

import numpy as np
from numpy.typing import ArrayLike, NDArray

from sims.errors import InputError

# A float's leading bits name its bucket: sign, exponent, and 7 bits that cut each doubling in 128.
DROPPED_BITS = 45
EXACT_UP_TO = 2048


class Quantiles:
    """Exact for up to 2,048 observations, and within 0.8% of the value beyond that."""

    def __init__(self) -> None:
        self.count = 0
        self._first: list[float] = []
        self._buckets: Counter[int] = Counter()
        self._least, self._most = math.inf, -math.inf

    def add(self, value: float) -> None:
        self.add_many([value])

    def add_many(self, values: ArrayLike) -> None:
        array = np.array(values, dtype=float).ravel()
        if not array.size:
            return
        if not np.isfinite(array).all():
            raise InputError("nan and infinity have no quantile: leave such observations out")
        self.count += array.size
        self._first += array[: EXACT_UP_TO - len(self._first)].tolist()
        self._least, self._most = min(self._least, array.min()), max(self._most, array.max())
        keys, counts = np.unique(array.view(np.int64) >> DROPPED_BITS, return_counts=True)
        self._buckets.update(dict(zip(keys.tolist(), counts.tolist(), strict=True)))

    def quantile(self, fraction: float) -> float:
        """The value that this fraction of the observations lie below; nan if there are none."""
        if not 0 <= fraction <= 1:
            raise InputError(f"there is no quantile {fraction}: give a fraction from 0 to 1")
        if not self.count:
            return math.nan
        if self.count <= EXACT_UP_TO:
            return float(np.quantile(self._first, fraction))
        keys, counts = np.array(list(self._buckets.items())).T
        lows, highs = np.sort([_bucket_start(keys), _bucket_start(keys + 1)], axis=0)
        order = np.argsort(lows)
        passed = np.cumsum(counts[order])
        place = np.searchsorted(passed, fraction * self.count)
        bucket = order[place]
        if keys[bucket] == 0:
            return 0.0
        beyond = (passed[place] - fraction * self.count) / counts[bucket]
        value = highs[bucket] - beyond * (highs[bucket] - lows[bucket])
        return float(np.clip(value, self._least, self._most))


def _bucket_start(keys: NDArray[np.int64]) -> NDArray[np.float64]:
    return (keys << DROPPED_BITS).view(np.float64)
