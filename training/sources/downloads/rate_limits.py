"""How long a server's headers ask a client to wait."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from contextlib import suppress
from datetime import timezone
from email.utils import parsedate_to_datetime

PREFIXES = ("X-RateLimit-", "RateLimit-")  # Invenio's and GitHub's; the IETF draft's
EARLIEST_CLOCK = 1e9  # a smaller number is a delay, and a larger one a Unix time, in seconds or in milliseconds


def retry_after(headers: Mapping[str, str]) -> float | None:
    """The seconds that `Retry-After` asks for, or None if it is absent or makes no sense."""
    return _seconds_until(headers.get("Retry-After", ""), headers)


def until_reset(headers: Mapping[str, str]) -> float:
    """The seconds until the quota of requests is renewed, or 0 if the server does not say."""
    return max(_seconds_until(headers.get(f"{prefix}Reset", ""), headers) or 0.0 for prefix in PREFIXES)


def is_used_up(headers: Mapping[str, str]) -> bool:
    """Whether the quota has no request left."""
    return any(_number(headers.get(f"{prefix}Remaining", "")) == 0 for prefix in PREFIXES)


def _seconds_until(value: str, headers: Mapping[str, str]) -> float | None:
    moment = _number(value)
    if moment is None:
        moment = _date(value)
    elif moment < EARLIEST_CLOCK:
        return moment
    elif moment >= 1000 * EARLIEST_CLOCK:
        moment /= 1000
    now = _date(headers.get("Date", "")) or time.time()  # by the server's clock, since ours may be wrong
    return None if moment is None else max(moment - now, 0.0)


def _number(value: str) -> float | None:
    with suppress(ValueError):
        return float(value) if 0 <= float(value) < math.inf else None
    return None


def _date(value: str) -> float | None:
    with suppress(ValueError, OverflowError):
        date = parsedate_to_datetime(value)
        return date.replace(tzinfo=date.tzinfo or timezone.utc).timestamp()
    return None
