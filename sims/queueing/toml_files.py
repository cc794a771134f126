"""Reads a TOML file as editors save it, within limits."""

import codecs
import os
import re
import tomllib
from pathlib import Path
from typing import Any

from sims.errors import InputError, quoted

MOST_BYTES = 5_000_000
DEEPEST = 20

_TEXT_OR_COMMENT = re.compile(r""""(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?|#.*""")
_DOTTED_KEY = re.compile(rf"(?:\.[\w\- \t]*+){{{DEEPEST}}}")


def read_toml(file: str | os.PathLike[str]) -> dict[str, Any]:
    """The file's content, or an `InputError` that says what is wrong with it."""
    name = quoted(os.fspath(file))
    try:
        with Path(file).open("rb") as opened:
            content = opened.read(MOST_BYTES + 1)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read {name} ({reason}): check the path") from None
    if len(content) > MOST_BYTES:
        raise InputError(f"{name} is too large for a network: keep it to {MOST_BYTES:,} bytes")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
        # The parser's memory grows with the square of a dotted key's length.
        if _DOTTED_KEY.search(_TEXT_OR_COMMENT.sub("", text)):
            raise RecursionError
        table = tomllib.loads(text)
        _check_depth(table, DEEPEST)
    except UnicodeError:
        raise InputError(f"{name} is not text that TOML allows: save it as UTF-8") from None
    except ValueError as error:
        raise InputError(f"{name} is not valid TOML. {error}: mend that line") from None
    except RecursionError:
        raise InputError(f"{name} is nested too deeply: keep to {DEEPEST} levels") from None
    return table


def _check_depth(value: Any, levels: int) -> None:
    if isinstance(value, dict | list):
        if not levels:
            raise RecursionError
        for inner in value.values() if isinstance(value, dict) else value:
            _check_depth(inner, levels - 1)
