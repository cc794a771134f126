"""Opens stored results, and runs them again."""

from dataclasses import fields, replace
from typing import Any

import numpy as np
import pydantic

from sims.errors import InputError
from sims.experiments.analysing import analyse
from sims.experiments.catalogue import find_model
from sims.experiments.conduct import conduct
from sims.experiments.differences import compared
from sims.experiments.files import PathLike, read_json
from sims.experiments.options import Means, Options
from sims.experiments.plan import Plan, make_plan
from sims.experiments.replication import histogram_from
from sims.experiments.results import AnyResult, Comparison, Difference, Result, Series, Sweep
from sims.stats import Estimate
from sims.user_code import source_hashes


def load(path: PathLike) -> AnyResult:
    """A result that `--json` or `save` wrote. Nothing is run or imported."""
    data = read_json(path)
    try:
        if "runs" not in data:
            return _result(data)
        runs = [_result(run) for run in data["runs"]]
        if not runs or any(run.varied.keys() != runs[0].varied.keys() for run in runs):
            raise ValueError("its runs do not belong together")
        if "differences" not in data:
            return Sweep(runs)
        return Comparison(runs, _checked(list[Difference], data["differences"]))
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        problem = f"{error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(
            f"{path} is not a whole sims result ({problem.splitlines()[0]}): give what --json wrote"
        ) from None


def rerun(stored: PathLike | AnyResult, **means: Any) -> AnyResult:
    """The same experiment again. Takes `workers`, `cluster`, `executor`, `resume`, `progress`."""
    old = stored if isinstance(stored, AnyResult) else load(stored)
    how = Means.parse(means)
    if isinstance(old, Result) and old.model == "analyse":
        return _analyse_again(old)
    before = [old] if isinstance(old, Result) else old.runs
    runs = conduct([_plan(run) for run in before], how, paired=isinstance(old, Comparison))
    for was, now in zip(before, runs, strict=True):
        if _values(was) != _values(now):
            changed = [f"{p} {v}" for p, v in was.versions.items() if now.versions.get(p) != v]
            hint = f": they were made with {', '.join(changed)}" if changed else ""
            now.warnings.append(f"the numbers differ from the stored ones{hint}")
    if isinstance(old, Result):
        return runs[0]
    return compared(runs) if isinstance(old, Comparison) else Sweep(runs)


def _checked(kind: Any, value: Any) -> Any:
    return pydantic.TypeAdapter(kind).validate_python(value)


def _result(data: dict[str, Any]) -> Result:
    made = {
        "metrics": _checked(dict[str, Estimate], data["metrics"]),
        "histograms": {name: histogram_from(each) for name, each in data["histograms"].items()},
        "series": {name: _series(each) for name, each in data["series"].items()},
    }
    rest = {f.name: _checked(f.type, data[f.name]) for f in fields(Result) if f.name not in made}
    result = Result(**made, **rest)  # type: ignore[arg-type]
    repr(result)  # what cannot be shown is damaged
    return result


def _series(data: dict[str, Any]) -> Series:
    shape = len(data["times"])
    arrays: dict[str, Any] = {
        key: None if values is None else np.array(values, dtype=float).reshape(shape)
        for key, values in data.items()
    }
    return Series(**arrays)


def _plan(run: Result) -> Plan:
    for reference, was in run.code.items():
        if source_hashes([reference]).get(reference, was) != was:
            raise InputError(
                f"{reference} has changed since this result was made: "
                "restore the file, or start afresh with sims run"
            )
    options = Options.parse(run.options | {"seed": run.seed})
    plan = make_plan(find_model(run.model, run.parameters), run.scheme, options)
    return replace(plan, varied=run.varied)


def _values(run: Result) -> dict[str, list[float | None]]:
    return {name: list(found.values) for name, found in run.metrics.items()}


def _analyse_again(old: Result) -> Result:
    try:
        sources = _checked(list[dict[str, str]], old.parameters["files"])
        columns = _checked(dict[str, str | int], old.parameters["columns"])
        hashes = {source["name"]: source["sha256"] for source in sources}
        discard, confidence = old.options["discard"], float(old.options["confidence"])
    except (KeyError, ValueError, TypeError):
        raise InputError("that result does not say what it analysed: use sims analyse") from None
    names = [source["name"] for source in sources]
    new = analyse(names, discard=discard, columns=columns, confidence=confidence)
    for source in new.parameters["files"]:
        if source["sha256"] != hashes.get(source["name"]):
            raise InputError(
                f"{source['name']} has changed since this result was made: "
                "restore the file, or start afresh with sims analyse"
            )
    return new
