"""Random streams and distributions."""

from sims.randomness.base import Distribution
from sims.randomness.continuous import (
    Erlang,
    Exponential,
    Gamma,
    Hyperexponential,
    Lognormal,
    Normal,
    Pareto,
    Triangular,
    Uniform,
    Weibull,
)
from sims.randomness.discrete import Constant, Discrete, Empirical, Poisson
from sims.randomness.notation import distribution
from sims.randomness.streams import Streams

__all__ = [
    "Constant",
    "Discrete",
    "Distribution",
    "Empirical",
    "Erlang",
    "Exponential",
    "Gamma",
    "Hyperexponential",
    "Lognormal",
    "Normal",
    "Pareto",
    "Poisson",
    "Streams",
    "Triangular",
    "Uniform",
    "Weibull",
    "distribution",
]
