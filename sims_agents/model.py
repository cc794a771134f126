"""The `mesa.Model` that meets the sims contract."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any, ClassVar

import mesa

import sims.model
import sims.parameters
from sims.model import Metric, Outline, Setup
from sims.parameters import Duration, parameter
from sims.stats import Tally
from sims.stats.intervals import finite
from sims_agents.schemes import SCHEMES, Population, start_scheme

# Observations at a whole time see everything else that happens at that time.
_AFTER_EVERYTHING = 1_000_000


class BaseAgentModel(sims.model.Model, mesa.Model):
    """What Mesa-agent and array models share: the scheme, the observations and `step()`."""

    class Parameters(sims.parameters.Parameters):
        synchrony: float = parameter(
            0.5, "under partial: the chance of acting at a tick", gt=0, le=1, slider=(0.05, 1)
        )
        sleep: Duration = parameter("exponential(mean=1)", "under async: the time between actions")

    schemes = SCHEMES
    observed: ClassVar[Mapping[str, Metric]] = {}  # optional: what each observation means
    duration: ClassVar[float] = 100  # how long a run lasts unless told otherwise

    def __init__(self, *given: Any, rng: int | None = None, **values: Any) -> None:
        """Takes Mesa's `rng=` as another name for `seed=`."""
        values.setdefault("seed", rng)
        sims.model.Model.__init__(self, *given, **values)

    @classmethod
    def outline(cls, parameters: Any, setup: Setup) -> Outline:
        metrics = {}
        for name, metric in cls.observed.items():
            metrics[name] = Metric(metric.help, metric.unit, steady=True, minor=metric.minor)
            metrics[f"final_{name}"] = Metric(f"{name} at the end", metric.unit, minor=True)
        metrics["updates"] = Metric("agent actions", minor=True)
        cautions = parameters.sleep.cautions() if setup.scheme == "async" else []
        return Outline(metrics, until=cls.duration, span=cls.duration, tick=1, warnings=cautions)

    def populate(self) -> Population:
        """Make the agents."""
        raise NotImplementedError

    def start(self) -> None:
        # Mesa's own generators are seeded from our streams, so that its versions agree.
        mesa_seed = int(self.streams["mesa"].integers(2**32))
        mesa.Model.__init__(self, rng=mesa_seed)
        self.random.seed(mesa_seed)
        self.reset_statistics()
        population, p = self.populate(), self.parameters
        start_scheme(self.setup.scheme, population, self.clock, p.synchrony, p.sleep)
        self.clock.every(1, self._take_observations, priority=_AFTER_EVERYTHING)

    def step(self) -> None:
        """One unit of time, under any scheme."""
        self.advance(self.clock.now + 1)

    def reset_statistics(self) -> None:
        self.updates = 0
        self._tallies: defaultdict[str, Tally] = defaultdict(Tally)

    def metrics(self) -> dict[str, float | None]:
        metrics: dict[str, float | None] = {}
        for name, value in self.observe().items():
            metrics[name], metrics[f"final_{name}"] = self._tallies[name].mean, value
        return metrics | {"updates": self.updates}

    def _take_observations(self) -> None:
        for name, value in self.observe().items():
            if finite(value) is not None:
                self._tallies[name].add(value)
