"""A series of observations that was made elsewhere."""

import hashlib
from dataclasses import dataclass

import numpy as np

from sims.errors import InputError
from sims.reading.decimals import Floats
from sims.reading.files import Place, decode, read_bytes


@dataclass(frozen=True, eq=False)
class Series:
    values: Floats
    notes: tuple[str, ...]
    warnings: tuple[str, ...]
    sha256: str


def plain_table(path: Place) -> tuple[list[str], Floats, str]:
    data = read_bytes(path, 10**8)
    lines = [line for line in decode(data, str(path)).split("\n") if line.strip()]
    rows = [line.split("," if "," in line else None) for line in lines]
    header = [c.lower() for c in rows.pop(0)] if rows and rows[0][0][:1].isalpha() else []
    try:
        return header, np.array(rows, dtype=float, ndmin=2), hashlib.sha256(data).hexdigest()
    except ValueError as error:
        raise InputError(f"{path}: {error}") from None


def read_series(path: Place, column: str | int | None = None) -> Series:
    """The one column of values in a file, or the `column` with that name or position from 1."""
    header, table, sha256 = plain_table(path)
    at = (
        header.index(str(column).lower()) if str(column).lower() in header else int(column or 0) - 1
    )
    return Series(table[:, at], (), (), sha256)
