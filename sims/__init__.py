"""A toolkit for teaching and comparing styles of simulation.

Names load on first use, so that `import sims` and the command line start at once.
"""

import importlib
from typing import TYPE_CHECKING, Any

_HOMES = {
    "errors": ["InputError"],
    "model": ["Metric", "Model", "Outline", "Setup"],
    "parameters": ["Duration", "Parameters", "parameter"],
    "randomness": ["Streams", "distribution"],
    "scheduler": ["Event", "Scheduler"],
}
_HOME_OF = {name: home for home, names in _HOMES.items() for name in names}

if TYPE_CHECKING:
    pass


def __getattr__(name: str) -> Any:
    if name not in _HOME_OF:
        raise AttributeError(f"module 'sims' has no attribute {name!r}")
    return getattr(importlib.import_module(f"sims.{_HOME_OF[name]}"), name)
