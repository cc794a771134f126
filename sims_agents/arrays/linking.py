"""Compiles a plain function together with the functions that it calls.

numba cannot cache a function that is handed other functions, and does not notice an edit to one
that is called. So each function is copied with its callees bound as globals, under a name that
holds a hash of all that it depends on.
"""

import functools
import hashlib
import pickle
import sys
from collections.abc import Callable, Iterator
from types import CellType, CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.extending import is_jitted

from sims.compiling import compiled
from sims.errors import InputError

_KNOWN_TO_NUMBA = {"numba", "numpy", "scipy", *sys.stdlib_module_names} - {"__main__"}


_dispatchers: dict[str, Any] = {}  # by hashed name, so that nothing is compiled or loaded twice


def kernel(function: Callable[..., Any], checked: bool, **callees: Any) -> Callable[..., Any]:
    """`function` as Python calls it, cached on disk. `callees` stand in for its globals."""
    return _dispatcher(_copy(function, checked, callees), compiled, **_options(checked))


def inlined(function: Callable[..., Any], checked: bool, **callees: Any) -> Callable[..., Any]:
    """`function` as other compiled code calls it."""
    copy = _copy(getattr(function, "py_func", function), checked, callees)
    options = _options(checked) | {"forceinline": True, "no_cpython_wrapper": True}
    return _dispatcher(copy, numba.njit, **options)


def _dispatcher(copy: Any, compiler: Any, **options: Any) -> Any:
    if copy.__qualname__ not in _dispatchers:
        _dispatchers[copy.__qualname__] = compiler(copy, **options)
    return _dispatchers[copy.__qualname__]


def _options(checked: bool) -> dict[str, Any]:
    # Without numba's runtime no array can be made, and passing one costs no reference counting.
    options = {"boundscheck": checked, "_nrt": checked}
    return options | {"error_model": "numpy", "no_cfunc_wrapper": True}


def _copy(function: Any, checked: bool, callees: dict[str, Any]) -> Any:
    code, scope = function.__code__, function.__globals__ | callees
    names = sorted(set(_names(code)))
    link = functools.partial(_linked, names=names, checked=checked, caller=function)
    used = {name: link(scope[name]) for name in names if name in scope}
    enclosed = [link(cell.cell_contents) for cell in function.__closure__ or ()]
    copy = FunctionType(
        code,
        used | {"__name__": __name__},
        argdefs=function.__defaults__,
        closure=tuple(map(CellType, enclosed)),
    )
    facts = (code, *used.values(), *enclosed, function.__defaults__, checked)
    digest = hashlib.sha256(f"{_fingerprint(facts)} {numba.config.BOUNDSCHECK}".encode())
    copy.__qualname__ = f"{code.co_name.strip('<>')}_{digest.hexdigest()[:16]}"
    return copy


def _linked(value: Any, names: list[str], checked: bool, caller: Any) -> Any:
    """A global, as compiled code should see it."""
    module = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", "")
    home = getattr(getattr(value, "__self__", None), "__module__", module) or ""
    if f"{home}.".startswith(("random.", "numpy.random.")) or (value is np and "random" in names):
        raise InputError(
            f"{caller.__name__} draws from a global generator, which no seed can repeat: "
            "use uniform(turn) or below(turn, n)"
        )
    if is_jitted(value) and value.py_func.__module__ == __name__:
        return value
    if getattr(value, "py_func", value) is caller:
        raise InputError(f"{caller.__name__} calls itself, which a rule cannot: use a loop")
    if home.partition(".")[0] in _KNOWN_TO_NUMBA:
        return value
    if isinstance(value, FunctionType) or is_jitted(value):
        return inlined(value, checked)
    if isinstance(value, ModuleType):  # as in `space.wrapped(...)`
        stand_in = ModuleType(__name__)
        for name in set(names) & vars(value).keys():
            setattr(stand_in, name, _linked(getattr(value, name), names, checked, caller))
        return stand_in
    return value


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)


def _fingerprint(value: Any) -> str:
    """Text that is the same in every process, and changes if the compiled code would."""
    if is_jitted(value):
        return value.py_func.__qualname__
    if isinstance(value, CodeType):
        return _fingerprint((value.co_code, value.co_names, value.co_varnames, value.co_consts))
    if isinstance(value, ModuleType) and value.__name__ == __name__:
        return _fingerprint(tuple(sorted(vars(value).items())))
    if isinstance(value, tuple):
        return f"{getattr(value, '_fields', '')}({', '.join(map(_fingerprint, value))})"
    if isinstance(value, np.ndarray):
        return hashlib.sha256(pickle.dumps(value)).hexdigest()
    if hasattr(value, "__name__"):
        members = list(getattr(value, "__members__", {}).values())  # of an enum
        return f"{value.__name__} {getattr(value, '_fields', members)}"
    return repr(value)
