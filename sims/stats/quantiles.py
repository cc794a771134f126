"""Quantiles of any number of observations, in bounded memory."""

import math
from collections import Counter
from collections.abc import Sequence
from typing import Self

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

    @classmethod
    def from_buckets(
        cls, buckets: NDArray[np.int64], first: NDArray[np.float64], least: float, most: float
    ) -> Self:
        """For compiled code that counts for itself, and keeps the first `EXACT_UP_TO` values.

        None is negative, and `buckets[bits >> DROPPED_BITS]` is how many have those leading bits.
        """
        made = cls()
        if least <= most:
            low, high = np.array([least, most]).view(np.int64) >> DROPPED_BITS
            keys = low + np.flatnonzero(buckets[low : high + 1])
            made._buckets.update(dict(zip(keys.tolist(), buckets[keys].tolist(), strict=True)))
            made.count = made._buckets.total()
            made._first, made._least, made._most = first[: made.count].tolist(), least, most
        return made

    def quantile(self, fraction: float) -> float:
        """The value that this fraction of the observations lie below; nan if there are none."""
        return self.quantiles([fraction])[0]

    def quantiles(self, fractions: Sequence[float]) -> list[float]:
        """Several quantiles, for the cost of one."""
        for fraction in fractions:
            if not 0 <= fraction <= 1:
                raise InputError(f"there is no quantile {fraction}: give a fraction from 0 to 1")
        if not self.count:
            return [math.nan] * len(fractions)
        if self.count <= EXACT_UP_TO:
            return np.quantile(self._first, fractions).tolist()
        keys = np.fromiter(self._buckets, np.int64)
        counts = np.fromiter(self._buckets.values(), np.int64)
        lows, highs = np.sort([_bucket_start(keys), _bucket_start(keys + 1)], axis=0)
        order = np.argsort(lows)
        passed, ranks = np.cumsum(counts[order]), np.multiply(fractions, self.count)
        places = np.searchsorted(passed, ranks)
        found = order[places]
        beyond = (passed[places] - ranks) / counts[found]
        values = np.clip(highs[found] - beyond * (highs - lows)[found], self._least, self._most)
        return np.where(keys[found] == 0, 0.0, values).tolist()


def _bucket_start(keys: NDArray[np.int64]) -> NDArray[np.float64]:
    return (keys << DROPPED_BITS).view(np.float64)
