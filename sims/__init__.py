"""A toolkit for teaching and comparing styles of simulation."""

from typing import TYPE_CHECKING

from sims.lazy import exports

if TYPE_CHECKING:
    from sims.errors import InputError
    from sims.model import Metric, Model, Outline, Setup
    from sims.parameters import Duration, Parameters, parameter
    from sims.randomness import Streams, distribution
    from sims.scheduler import Event, Scheduler

__all__ = [
    "Duration",
    "Event",
    "InputError",
    "Metric",
    "Model",
    "Outline",
    "Parameters",
    "Scheduler",
    "Setup",
    "Streams",
    "distribution",
    "parameter",
]

# Loaded on first use, so that `import sims` and the command line start at once.
__getattr__ = exports(
    __name__,
    {
        "errors": ["InputError"],
        "model": ["Metric", "Model", "Outline", "Setup"],
        "parameters": ["Duration", "Parameters", "parameter"],
        "processes": ["Process"],
        "randomness": ["Streams", "distribution"],
        "resource": ["Resource"],
        "scheduler": ["Event", "Scheduler"],
        "viewer": ["show"],
    },
)
