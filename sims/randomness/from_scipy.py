"""Any frozen distribution of `scipy.stats`, as one of ours."""

import math
from typing import Any

from numpy.random import Generator
from numpy.typing import ArrayLike

from sims.errors import InputError, unknown
from sims.randomness.base import Distribution
from sims.randomness.continuous import Normal


class FromScipy(Distribution):
    """Written as `scipy.gamma(a=2,scale=3)`, with scipy's own argument names."""

    def __init__(self, frozen: Any) -> None:
        self._given = frozen
        self.name = f"scipy.{frozen.dist.name}"
        shapes = (frozen.dist.shapes or "").replace(",", " ").split()
        self._arguments = dict(zip([*shapes, "loc", "scale"], frozen.args, strict=False))
        self._arguments |= frozen.kwds
        self.lowest = float(frozen.support()[0])
        if math.isnan(self.lowest):
            raise InputError(f"scipy refuses the arguments of {self}: see its documentation")
        # scipy gives nan for a moment that does not exist.
        moments = [float(moment) for moment in frozen.stats("mv")]
        self.mean, self.variance = (math.inf if math.isnan(m) else m for m in moments)

    @classmethod
    def named(cls, name: str, arguments: dict[str, Any]) -> "FromScipy":
        from scipy import stats

        families = {
            key: family
            for key, family in vars(stats).items()
            if isinstance(family, stats.rv_continuous | stats.rv_discrete)
        }
        if name not in families:
            raise unknown("scipy distribution", name, families)
        try:
            return cls(families[name](**arguments))
        except TypeError:
            wanted = ", ".join(filter(None, [families[name].shapes, "loc", "scale"]))
            raise InputError(f"scipy.{name} takes a number for each of: {wanted}") from None

    def as_duration(self) -> Distribution:
        if self.name == "scipy.norm":
            return Normal(mean=self.mean, sd=math.sqrt(self.variance)).as_duration()
        return super().as_duration()

    def _sample(self, rng: Generator, size: int) -> ArrayLike:
        return self._given.rvs(size=size, random_state=rng)

    def _in_scipy(self, stats: Any) -> Any:
        return self._given
