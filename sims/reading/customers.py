"""Reads the arrivals and service times in one file or two, in one unit of time."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from sims.errors import InputError, quoted
from sims.reading.cells import SECONDS_IN
from sims.reading.clocks import looks_like_clock, read_length
from sims.reading.decimals import Floats, difference, running_sum, scaled
from sims.reading.moments import elapsed
from sims.reading.numbers import read_numbers
from sims.reading.roles import COMING, GOING, assign
from sims.reading.tables import Column, read_table

LONGEST_TIME = 1e18

# Unix times from 2001 to 2096 run from 1e9 to 4e9 seconds.
_UNIX_UNITS = ("seconds", "milliseconds", "microseconds", "nanoseconds")


@dataclass(frozen=True, eq=False)
class Customers:
    """In the order of the rows."""

    arrivals: Floats
    services: Floats
    priorities: Floats | None
    unit: str
    notes: Sequence[str]
    warnings: Sequence[str]
    hashes: Sequence[str]


def read_customers(paths: Sequence[str], columns: Mapping[str, str]) -> Customers:
    tables = [read_table(path, least_columns=3 - len(paths)) for path in paths]
    chosen = assign(tables, columns)
    asked = {role.strip().lower() for role in columns}
    (coming,), (going,) = (chosen.keys() & pair for pair in (COMING, GOING))
    first, second = chosen[coming], chosen[going]
    if len(first.table.lines) != len(second.table.lines):
        sizes = (f"{quoted(table.name)} has {len(table.lines):,} rows" for table in tables)
        raise InputError(f"{' but '.join(sizes)}: give each a row for every customer")

    arrivals, ends, unit = _times(first, coming, second, going)
    if coming == "arrival" and "arrival" not in asked and not first.name:
        _check_not_gaps(first, arrivals)
    services = ends if going == "service" else _services(second, arrivals, ends)
    priorities = _priorities(chosen, asked)

    used = (
        f"{role} from {column}" + (f" of {quoted(column.table.name)}" if len(tables) > 1 else "")
        for role, column in chosen.items()
    )
    notes = [", ".join(used), *(note for table in tables for note in table.notes)]
    warnings = [warning for table in tables for warning in table.warnings]
    hashes = [table.sha256 for table in tables]
    return Customers(arrivals, services, priorities, unit, notes, warnings, hashes)


def _times(first: Column, coming: str, second: Column, going: str) -> tuple[Floats, Floats, str]:
    """Arrival times, and service or departure times, and the unit that they share."""
    notes, departs = first.table.notes, going == "departure"
    if coming == "arrival" and looks_like_clock(first):
        notes.append("times are seconds from the first arrival")
        arrivals, *departures = elapsed(first, second if departs else None)
        ends, end_unit = (departures[0], "seconds") if departs else _lengths(second)
        if not end_unit:
            # Whoever notes arrivals to the minute may well count service in minutes too.
            (notes if (arrivals % 60).any() else first.table.warnings).append(
                f"{second} is taken to be in seconds: if it is not, end its header with a unit, "
                "such as (min)"
            )
        return arrivals, _in_seconds(ends, end_unit), "seconds"

    if coming == "interarrival":
        _allow_no_first_gap(first)
    arrivals, unit = _lengths(first)
    if departs and looks_like_clock(second):
        raise second.fault(0, "is a clock time, but the arrivals are not: write both alike")
    ends, end_unit = _lengths(second)
    if coming == "interarrival":
        arrivals = running_sum(arrivals)
    elif unix := _unix_unit(arrivals, unit):
        if unix != "seconds" and not (unit or end_unit or departs):
            raise first.fault(
                0, f"looks like Unix time in {unix}, and {second} has no unit: "
                "end that column's header with one, such as (s) or (ms)",
            )  # fmt: skip
        notes.append(f"{first} is read as Unix time in {unix}; times are seconds from the first")
        start = arrivals.min(keepdims=True)
        ends = difference(ends, start) if departs else ends
        arrivals = _in_seconds(difference(arrivals, start), unix)
        return arrivals, _in_seconds(ends, end_unit or unix), "seconds"
    if unit and end_unit and unit != end_unit:
        notes.append(f"{first} is in {unit} and {second} in {end_unit}, so times are in seconds")
        return _in_seconds(arrivals, unit), _in_seconds(ends, end_unit), "seconds"
    if unit != end_unit:
        notes.append(f"{second if unit else first} is taken to be in {unit or end_unit} too")
    elif not unit:
        _warn_of_serial_dates(first, arrivals, ends)
    return arrivals, ends, unit or end_unit


def _lengths(column: Column) -> tuple[Floats, str]:
    clock = looks_like_clock(column)
    values, unit = (read_length(column), "seconds") if clock else read_numbers(column)
    if (negative := values < 0).any():
        raise column.fault(int(negative.argmax()), "is negative, and a time cannot be: mend it")
    if (huge := values > 4 * LONGEST_TIME).any():
        raise column.fault(int(huge.argmax()), "is too long a time: use a larger unit")
    return values, unit


def _in_seconds(values: Floats, unit: str) -> Floats:
    return scaled(values, SECONDS_IN[unit or "seconds"])


def _allow_no_first_gap(column: Column) -> None:
    """The first customer follows nobody: textbooks put a dash there, and programs a blank."""
    head, newline, rest = column.text.partition("\n")
    if not head.strip("-–—") or head.lower() in {"na", "nan"}:
        column.text = ("0:00:00" if looks_like_clock(column) else "0") + newline + rest
        line = column.table.lines[0]
        column.table.warnings.append(f"line {line} has no gap, so the first customer arrives at 0")


def _unix_unit(arrivals: Floats, stated: str) -> str | None:
    for unit in _UNIX_UNITS:
        scale = float(SECONDS_IN[unit])
        if stated in ("", unit) and 1e9 <= arrivals.min() * scale <= arrivals.max() * scale < 4e9:
            return unit
    return None


def _warn_of_serial_dates(column: Column, arrivals: Floats, services: Floats) -> None:
    """A spreadsheet counts days from 1900, which makes this century 36,526 to 73,050."""
    span = np.ptp(arrivals)
    if 36_526 <= arrivals.min() <= 73_050 and 0 < 50 * span < services.sum():
        column.table.warnings.append(
            f"{column} looks like a spreadsheet's dates, which count days: if so, end its header "
            "with (days), and the service header with its own unit"
        )


def _check_not_gaps(column: Column, arrivals: Floats) -> None:
    """With no header, a column that often falls is as likely gaps as unsorted arrivals."""
    falls = np.diff(arrivals) < 0
    if falls.size and falls.mean() > 0.15 and not looks_like_clock(column):
        raise column.fault(
            int(falls.argmax()) + 1,
            "is less than the value above, so these may be gaps or unsorted arrival times: say "
            f"which with --columns interarrival={column.position} or arrival={column.position}",
        )


def _services(column: Column, arrivals: Floats, departures: Floats) -> Floats:
    """One first-come server starts on each customer when it arrives or the one before leaves."""
    if (early := departures < arrivals).any():
        raise column.fault(int(early.argmax()), "is before that customer's arrival: mend it")
    order = np.lexsort((departures, arrivals))
    starts = np.empty_like(arrivals)
    starts[order] = np.maximum(arrivals[order], np.append(0, departures[order][:-1]))
    if (overtook := departures < starts).any():
        raise column.fault(
            int(overtook.argmax()),
            "is before an earlier arrival's departure, so this is not one first-come server: "
            "give service times instead, with --columns service=NAME",
        )
    column.table.notes.append("service times are worked out for one first-come server")
    return difference(departures, starts)


def _priorities(chosen: dict[str, Column], asked: set[str]) -> Floats | None:
    """Priorities that nobody asked for do not stand in the way of the rest."""
    if not (column := chosen.get("priority")):
        return None
    try:
        return read_numbers(column)[0]
    except InputError as error:
        if "priority" in asked:
            raise
        column.table.warnings.append(f"priorities were not used: {error}")
        del chosen["priority"]
        return None
