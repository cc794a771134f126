"""What the benchmarks share."""

import contextlib
import gc
import os
import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

# Builds a model, and returns a function that runs it and says how much work that was.
Contestant = Callable[[], Callable[[], float]]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def rate(contestant: Contestant) -> float:
    """Work per second, leaving out the building."""
    run = contestant()
    gc.collect()
    began = time.perf_counter()
    return run() / (time.perf_counter() - began)


def cost(*words: Any, **environment: str) -> Cost:
    """The time and peak memory of `python WORDS` in a process of its own. Needs Linux."""
    line, began = [sys.executable, *map(str, words)], time.perf_counter()
    pipes: dict[str, Any] = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(line, env=os.environ | environment, **pipes) as process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"this failed: {' '.join(line)}")
    return Cost(time.perf_counter() - began, usage.ru_maxrss / 1024, output)


@contextlib.contextmanager
def one_core() -> Iterator[None]:
    cores = os.sched_getaffinity(0)
    os.sched_setaffinity(0, {max(cores)})
    try:
        yield
    finally:
        os.sched_setaffinity(0, cores)


def header(*titles: str) -> None:
    row(*titles)
    print("|---" * len(titles) + "|")


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)
