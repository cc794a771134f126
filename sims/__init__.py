"""A toolkit for teaching and comparing styles of simulation."""

from typing import TYPE_CHECKING

from sims.lazy import exports

if TYPE_CHECKING:
    from sims.errors import InputError, RunError
    from sims.experiments.analysing import analyse
    from sims.experiments.catalogue import list_models
    from sims.experiments.describing import describe
    from sims.experiments.results import Comparison, Result, Sweep
    from sims.experiments.running import compare, run, sweep, trace
    from sims.experiments.stored import load, rerun
    from sims.model import Metric, Model, Outline, Setup
    from sims.parameters import Duration, Parameters, parameter
    from sims.processes import Process
    from sims.randomness import Streams, distribution
    from sims.resource import Resource
    from sims.scheduler import Event, Scheduler
    from sims.viewer import show

__all__ = [
    "Comparison",
    "Duration",
    "Event",
    "InputError",
    "Metric",
    "Model",
    "Outline",
    "Parameters",
    "Process",
    "Resource",
    "Result",
    "RunError",
    "Scheduler",
    "Setup",
    "Streams",
    "Sweep",
    "analyse",
    "compare",
    "describe",
    "distribution",
    "list_models",
    "load",
    "parameter",
    "rerun",
    "run",
    "show",
    "sweep",
    "trace",
]

# Loaded on first use, so that `import sims` and the command line start at once.
__getattr__ = exports(
    __name__,
    {
        "errors": ["InputError", "RunError"],
        "event_lists": [],
        "experiments.analysing": ["analyse"],
        "experiments.catalogue": ["list_models"],
        "experiments.describing": ["describe"],
        "experiments.results": ["Comparison", "Result", "Sweep"],
        "experiments.running": ["compare", "run", "sweep", "trace"],
        "experiments.stored": ["load", "rerun"],
        "model": ["Metric", "Model", "Outline", "Setup"],
        "parameters": ["Duration", "Parameters", "parameter"],
        "plots": [],
        "processes": ["Process"],
        "queueing": [],
        "randomness": ["Streams", "distribution"],
        "resource": ["Resource"],
        "scenes": [],
        "scheduler": ["Event", "Scheduler"],
        "stats": [],
        "stepped": [],
        "viewer": ["show"],
    },
)


def __dir__() -> list[str]:
    return __all__
