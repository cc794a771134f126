"""Compiles kernels with numba, keeps them on disk, and says when that takes a while."""

import functools
import sys
from collections.abc import Callable
from typing import Any, TypeVar

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])


def compiled(function: _Function, **options: Any) -> _Function:
    """`numba.njit`, cached where a cache can be written."""
    _announce_compilation()
    options = {"nogil": True, "error_model": "numpy", **options}
    try:
        return numba.njit(cache=True, **options)(function)
    except RuntimeError:  # no folder to write in, or no source file, as in a notebook
        return numba.njit(**options)(function)


class _Notice(event.Listener):
    said = False

    def on_start(self, _: Any) -> None:
        if not self.said:
            self.said = True
            print("Compiling, which takes some seconds the first time...", file=sys.stderr)

    def on_end(self, _: Any) -> None:
        pass


@functools.cache
def _announce_compilation() -> None:
    event.register("numba:compile", _Notice())
