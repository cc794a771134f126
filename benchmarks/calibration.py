"""Do 95% intervals cover the truth 95% of the time? `python -m benchmarks.calibration`"""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import sims
from benchmarks.measuring import header, row

METRICS = ("response_time", "in_system", "throughput")
# By name: the model, its parameters, and the length of a run. The first tenth is warm-up.
CASES: dict[str, tuple[str, dict[str, Any], float]] = {
    "M/M/1, load 0.5": ("queue", {"arrival_rate": 0.5}, 10_000),
    "M/M/1, load 0.9": ("queue", {"arrival_rate": 0.9}, 50_000),
    "M/D/1, load 0.75": ("queue", {"service": "constant(value=1)"}, 10_000),
    "three-queue": ("three-queue", {}, 10_000),
}
# One distribution written in two ways that draw differently, so pairs differ by chance alone.
TWINS = ["exponential(mean=1)", "hyperexponential(probabilities=[0.5,0.5],means=[1,1])"]
QUIET: dict[str, Any] = {"engine": "compiled", "workers": 1, "progress": False}


def covers(case: str, batch_means: bool, seed: int) -> list[bool]:
    """One experiment: ten replications, or one run ten times as long."""
    model, values, length = CASES[case]
    shape = {"until": length, "replications": 10, "samples": 1}
    if batch_means:
        shape = {"until": 10 * length, "replications": 1, "samples": 20}
    metrics = sims.run(model, values, warmup=length / 10, seed=seed, **shape, **QUIET).metrics
    return [metrics[name].covers(metrics[name].theory or 0) for name in METRICS]


def false_alarm(seed: int) -> bool:
    """Whether any metric is said to differ between two set-ups that are equal in law."""
    found = sims.compare(
        "queue", vary={"service": TWINS}, until=2000, seed=seed, samples=1, **QUIET
    )
    return any(difference.differs for difference in found.differences)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--experiments", type=int, default=1000)
    seeds = range(parser.parse_args().experiments)
    header("Model", "Interval from", *METRICS)
    with ProcessPoolExecutor() as pool:
        for batch_means in (False, True):
            for case in CASES:
                trials = list(pool.map(partial(covers, case, batch_means), seeds, chunksize=25))
                shares = (f"{sum(hits) / len(seeds):.1%}" for hits in zip(*trials, strict=True))
                row(case, "batch means" if batch_means else "replications", *shares)
        alarms = sum(pool.map(false_alarm, seeds, chunksize=25))
    print(f"\ncompare found a difference between equals in {alarms / len(seeds):.1%} of trials")


if __name__ == "__main__":
    main()
