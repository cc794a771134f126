"""The linear congruential generator: small enough to work by hand, and easy to make bad."""

import itertools
import math
from typing import Self

import numpy as np

from sims.errors import InputError, unknown
from sims.randomness.arguments import whole
from sims.randomness.base import Floats
from sims.randomness.notation import make, read_call

LARGEST_MODULUS = 2**64
_LARGEST_DIVISOR = 2**20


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

    def period(self) -> int:
        """The length of the cycle that this state is on, or will fall into."""
        # Counting could take 2⁶⁴ steps. But the period divides m × ∏(p − 1) over the primes p
        # of m, so start there and strike out each factor that the cycle can do without.
        primes = _prime_factors(self.m)
        factors = primes + [q for p in set(primes) for q in _prime_factors(p - 1)]
        on_cycle = self._jump(self.state, self.m.bit_length())
        period = math.prod(factors)
        for factor in factors:
            if self._jump(on_cycle, period // factor) == on_cycle:
                period //= factor
        return period

    def _jump(self, x: int, steps: int) -> int:
        """Where x is after so many steps: aⁿ·x + c·(1 + a + ... + aⁿ⁻¹)."""
        a, m = self.a, self.m
        series = steps if a == 1 else (pow(a, steps, (a - 1) * m) - 1) // (a - 1)
        return (pow(a, steps, m) * x + self.c * series) % m

    def __str__(self) -> str:
        return f"lcg(a={self.a},c={self.c},m={self.m})"

    def __repr__(self) -> str:
        return f"LCG(a={self.a}, c={self.c}, m={self.m}, seed={self.state})"


def _prime_factors(number: int) -> list[int]:
    factors, divisor = [], 2
    while divisor * divisor <= number:
        if divisor > _LARGEST_DIVISOR:
            raise InputError(
                f"the period needs the factors of {number}, which are too large to find: "
                "use an m up to 2**40, or a power of a small number"
            )
        if number % divisor:
            divisor += 1
        else:
            factors.append(divisor)
            number //= divisor
    return [*factors, number] if number > 1 else factors
