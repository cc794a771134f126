"""Our side of each race, with all statistics on."""

import random
from collections.abc import Callable
from typing import Any

import sims
from sims.experiments.catalogue import find_model

LOAD = 0.9
SLEEPERS, SLEEPING_TIME = 1000, 200


def queue(model: str, engine: str, until: float, **values: Any) -> Callable[[], float]:
    """The whole of `sims.run`: theory, draws, series, batch means and histograms."""

    def run() -> float:
        result = sims.run(model, values, engine=engine, until=until, replications=1, progress=False)
        return result.metrics["completed"].mean or 0

    return run


def sleepers() -> Callable[[], float]:
    clock, draw = sims.Scheduler(), random.Random(1).expovariate

    def wake() -> None:
        clock.after(draw(1.0), wake)

    for _ in range(SLEEPERS):
        wake()
    return lambda: clock.run(SLEEPING_TIME) or SLEEPERS * SLEEPING_TIME


def agents(name: str, scheme: str, steps: int, **values: Any) -> Callable[[], float]:
    """Ten fresh models, since one takes too little time to measure well."""
    models = [find_model(name).model(scheme=scheme, seed=seed, **values) for seed in range(10)]

    def run() -> float:
        for model in models:
            model.advance(steps)
        return sum(model.metrics()["updates"] or 0 for model in models)

    return run
