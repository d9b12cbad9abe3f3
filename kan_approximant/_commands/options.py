"""Options that several subcommands share."""

from __future__ import annotations

import argparse
from contextlib import suppress

from .._calls.checks import number
from .._domain import WIDEST_DOMAIN, Domain

BOX = Domain(8.0, 0.8)


def whole_number(text: str) -> int:
    """An integer, which may be written as 1e3."""
    with suppress(ValueError):
        return int(text)
    with suppress(ValueError):
        if float(text).is_integer():
            return int(float(text))
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")


def box_of(options: argparse.Namespace, default: Domain = BOX) -> Domain:
    """From --max-q and --max-spin."""
    q = default.mass_ratio if options.max_q is None else options.max_q
    spin = default.spin if options.max_spin is None else options.max_spin
    return Domain(
        number("--max-q", q, 1.0, WIDEST_DOMAIN.mass_ratio), number("--max-spin", spin, 0.0, WIDEST_DOMAIN.spin)
    )


def refuse(options: argparse.Namespace, names: tuple[str, ...], circumstance: str) -> None:
    """Raise if any of these options is given, which would have no effect."""
    for name in names:
        if (value := getattr(options, name)) is not None:
            shown = "" if isinstance(value, bool | list) else f" {value}"
            raise ValueError(f"--{name.replace('_', '-')}{shown} has no meaning {circumstance}")
