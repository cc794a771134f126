"""The statistics that all models share. Each collector takes constant memory."""

from sims.stats.averages import Tally, TimeAverage
from sims.stats.histogram import Histogram
from sims.stats.intervals import Estimate, estimate
from sims.stats.quantiles import Quantiles

__all__ = ["Estimate", "Histogram", "Quantiles", "Tally", "TimeAverage", "estimate"]
