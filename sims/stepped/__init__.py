"""Models that move in fixed steps: the interval server, and equations by Euler's method."""

from typing import TYPE_CHECKING

from sims.lazy import exports

if TYPE_CHECKING:
    from sims.stepped.equations import Equations

__all__ = ["Equations"]

__getattr__ = exports(__name__, {"equations": ["Equations"]})
