"""The built-in agent models, a file each. Each file starts with its rule."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:  # `sims list` imports this package, which must stay quick
    from numpy.typing import ArrayLike

    from sims.stats import Histogram


def counted(values: "ArrayLike", histogram: "Histogram") -> "Histogram":
    """The histogram, with the values added."""
    histogram.add_many(values)
    return histogram
