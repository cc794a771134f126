"""Finds arrivals and service times among the columns of one file or two."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sims.reading.decimals import Floats, running_sum
from sims.reading.series import plain_table


@dataclass(frozen=True, eq=False)
class Customers:
    arrivals: Floats
    services: Floats
    priorities: Floats | None
    unit: str
    notes: Sequence[str]
    warnings: Sequence[str]
    hashes: Sequence[str]


def read_customers(paths: Sequence[str], columns: Mapping[str, str | int]) -> Customers:
    header, table, sha256 = plain_table(paths[0])
    first = running_sum(table[:, -2]) if "interarrival" in header else table[:, -2]
    return Customers(first, table[:, -1], None, "", (), (), [sha256])
