"""The compiled engine: the twin of `sims.queueing.system`, for long runs.

It draws the same numbers and adds them up in the same order, so the results are equal.
"""

from sims.queueing.compiled.system import CompiledSystem

__all__ = ["CompiledSystem"]
