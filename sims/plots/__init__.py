"""Results as matplotlib figures. `result.plot()` comes here."""

from sims.plots.figures import plot
from sims.plots.presenting import present

__all__ = ["plot", "present"]
