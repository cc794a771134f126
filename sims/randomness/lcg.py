"""The linear congruential generator: small enough to work by hand, and easy to make bad."""

import itertools
from typing import Self

import numpy as np

from sims.errors import InputError, unknown
from sims.randomness.arguments import whole
from sims.randomness.base import Floats
from sims.randomness.notation import make, read_call

LARGEST_MODULUS = 2**64


class LCG:
    """x ← (a·x + c) mod m, from x = `seed`. `next(lcg)` is the next x; `random` gives x / m."""

    def __init__(self, *, a: int, c: int = 0, m: int, seed: int = 1) -> None:
        self.m = whole("m", m, 2, LARGEST_MODULUS)
        self.a = whole("a", a, 1, self.m - 1)
        self.c = whole("c", c, 0, self.m - 1)
        self.state = whole("seed", seed, 0, self.m - 1)

    @classmethod
    def parse(cls, text: object) -> Self:
        """From `lcg(a=16807,c=0,m=2147483647)`, as `str()` writes it. The seed is 1."""
        if isinstance(text, cls):
            return text
        name, arguments = read_call(text, example="lcg(a=16807,c=0,m=2147483647)")
        if name != "lcg":
            raise unknown("generator", name, ["lcg"])
        if "seed" in arguments:
            raise InputError("lcg(...) takes a, c and m: give the seed as the seed of the run")
        return make(name, cls, arguments)

    def seeded_from(self, rng: np.random.Generator) -> Self:
        """The same recurrence from a random state other than 0: one for each stream of a run."""
        seed = rng.integers(1, self.m - 1, endpoint=True, dtype=np.uint64)
        return type(self)(a=self.a, c=self.c, m=self.m, seed=int(seed))

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> int:
        self.state = (self.a * self.state + self.c) % self.m
        return self.state

    def random(self, size: int) -> Floats:
        """The next `size` numbers, in [0, 1)."""
        uniforms = np.fromiter((x / self.m for x in itertools.islice(self, size)), float, size)
        return np.minimum(uniforms, np.nextafter(1, 0))  # a huge m could round one up to 1

    def __str__(self) -> str:
        return f"lcg(a={self.a},c={self.c},m={self.m})"

    def __repr__(self) -> str:
        return f"LCG(a={self.a}, c={self.c}, m={self.m}, seed={self.state})"
