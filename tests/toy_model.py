"""A model whose answers are known, and which can dawdle or fail on request."""

import os
import time
from pathlib import Path

import sims
from sims.stats import Histogram, Tally


class Toy(sims.Model):
    """A level that keeps `memory` of its distance from `centre` at each tick, plus noise."""

    class Parameters(sims.Parameters):
        centre: float = 5
        first: float = 5
        memory: float = 0
        fail_in: int | None = None
        pause: float = 0
        label: str = "level"

    schemes = ("sync", "async")

    @classmethod
    def outline(cls, parameters, setup):
        return sims.Outline({parameters.label: sims.Metric(theory=parameters.centre, steady=True)})

    def start(self):
        if self.setup.replication == self.parameters.fail_in:
            raise KeyError("no such thing")
        if log := os.environ.get("TOY_LOG"):
            with Path(log).open("a") as file:
                print(os.getpid(), self.setup.replication, file=file)
        time.sleep(self.parameters.pause)
        self.level = self.parameters.first
        self.noise = self.streams[self.setup.scheme]  # the schemes are equal in law only
        self.reset_statistics()
        self.clock.every(1, self.move)

    def move(self):
        p = self.parameters
        self.level = p.centre + p.memory * (self.level - p.centre) + self.noise.normal()
        self.levels.add(self.level)

    def reset_statistics(self):
        self.levels = Tally()

    def observe(self):
        return {self.parameters.label: self.level}

    def metrics(self):
        return {
            self.parameters.label: self.levels.mean,
            "ticks": self.levels.count,
            "even_only": None if self.setup.replication % 2 else self.levels.max,
        }

    def histograms(self):
        last = Histogram(0, 10, 10)
        last.add(self.level)
        return {"last": last}
