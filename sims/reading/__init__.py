"""Reads files as people save them, and refuses what it would have to guess."""

from typing import TYPE_CHECKING

from sims.lazy import exports

if TYPE_CHECKING:
    from sims.reading.files import read_text
    from sims.reading.series import Series, read_series

__all__ = ["Series", "read_series", "read_text"]

__getattr__ = exports(__name__, {"files": ["read_text"], "series": ["Series", "read_series"]})
