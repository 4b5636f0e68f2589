"""Python's values as the API takes them."""

from __future__ import annotations

import dataclasses
import json
import re
from collections.abc import Mapping
from datetime import datetime
from decimal import Decimal
from types import SimpleNamespace
from typing import Any, TypeAlias
from urllib.parse import quote
from uuid import UUID

from ._errors import MeterbookError

#: Credits. A float is refused, because it may not hold the number that was meant.
Amount: TypeAlias = Decimal | int | str
#: The id of an account or a member.
Id: TypeAlias = str | int | UUID
#: What was measured, by name, such as `{"seconds": 12.5}`.
Usage: TypeAlias = Mapping[str, Decimal | int | float | str]
Fields: TypeAlias = dict[str, Any]

MAX_BODY_BYTES = 1024 * 1024
_AMOUNTS = {"amount", "reserve", "low_balance", "member_limit", "multiplier"}


def fields(**arguments: object) -> Fields:
    """Keyword arguments under the API's names, without those that are `None`."""
    return {
        re.sub(r"_(.)", lambda match: match[1].upper(), name): _field(name, value)
        for name, value in arguments.items()
        if value is not None
    }


def _field(name: str, value: object) -> object:
    if name in _AMOUNTS:
        if isinstance(value, bool) or not isinstance(value, Decimal | int | str):
            raise TypeError(f"{name} must be a Decimal, an int or a str, and not {value!r}")
        return str(value) if isinstance(value, int) else value
    # A JSON number cannot hold a 64-bit id, and the API refuses one past 2^53.
    if name in ("account", "member") and type(value) is int:
        return str(value)
    if name == "model_usage":
        return _as_mapping(value)
    if isinstance(value, datetime):
        # `now()` is local and `utcnow()` is not, and a wrong guess could be another period.
        if value.utcoffset() is None:
            raise ValueError(f"{name} needs a time zone, as in datetime.now(timezone.utc)")
        return value.isoformat()
    return dict(value) if isinstance(value, Mapping) else value


def _as_mapping(reported: Any) -> object:
    """A copy of a provider's usage object, with its own names. The server reads them."""
    if callable(getattr(reported, "model_dump", None)):
        reported = reported.model_dump()
    elif dataclasses.is_dataclass(reported) and not isinstance(reported, type):
        reported = dataclasses.asdict(reported)
    elif isinstance(reported, SimpleNamespace):
        reported = vars(reported)
    if isinstance(reported, Mapping):
        return {name: _as_mapping(value) for name, value in reported.items()}
    return reported


def to_json(value: object, max_bytes: int = MAX_BODY_BYTES) -> bytes:
    try:
        text = json.dumps(
            value, allow_nan=False, ensure_ascii=False, separators=(",", ":"), default=_plain
        ).encode()
    except (TypeError, ValueError, RecursionError) as error:
        message = f"The request cannot be written as JSON: {error}"
        raise MeterbookError("INVALID_REQUEST", message) from error
    # The server would hang up during the upload, which looks like an outage.
    if len(text) > max_bytes:
        message = f"This is {len(text)} bytes as JSON, and the limit is {max_bytes}"
        raise MeterbookError("PAYLOAD_TOO_LARGE", message)
    return text


def _plain(value: object) -> object:
    if isinstance(value, Decimal):
        # Written out, 1E+999999999 would be a gigabyte.
        return format(value, "f") if abs(value.adjusted()) < 40 else str(value)
    if isinstance(value, UUID):
        return str(value)
    if isinstance(value, datetime):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError(f"it has a {type(value).__name__}")


def id_text(value: Id) -> str:
    # `str(None)` would open an account named "None", and charge it.
    is_id = isinstance(value, str | int | UUID) and not isinstance(value, bool)
    # A proxy may drop dot segments however they are escaped, and reach another route.
    if not is_id or re.search(r"\A\.{0,2}\Z|[\ud800-\udfff]", str(value)):
        raise MeterbookError("INVALID_REQUEST", f"{value!r} is not an id")
    return str(value)


def route(template: str, *ids: Id) -> str:
    """A path in which each id is exactly one segment."""
    return template.format(*(quote(id_text(each), safe="") for each in ids))


def is_header_safe(text: object) -> bool:
    return isinstance(text, str) and re.fullmatch(r"[!-~]([ -~]*[!-~])?", text) is not None
