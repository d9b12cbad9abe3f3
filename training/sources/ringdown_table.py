"""Higher modes of SXS simulations 20 M after the peak, from the fits of Pacilio et al., arXiv:2408.05276."""

from __future__ import annotations

import csv
import os
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .systems import System

TABLE_TIME = 20.0
TABLE_MODES = ((2, 1), (3, 3), (4, 4), (5, 5))
LARGEST_MISFIT, SMALLEST_RATIO = 3e-3, 0.02

HELD_OUT_SHARE, SEED = 0.25, 0
SAME_BINARY = 0.02  # in ln q and in each spin
# The simulations on which whole signals are judged, as (q, chi1, chi2).
BENCHMARKS = ((1.0, 0.0, 0.0), (1.0, 0.6, -0.6), (1.0, -0.6, 0.6))


class Row(NamedTuple):
    """`ratios` holds `Strain.higher` / `Strain.amplitude` at `TABLE_TIME`, for the modes that the table measures well.

    The conventions are the model's, but for one sign that all odd modes share.
    """

    system: System
    ratios: dict[tuple[int, int], complex]
    held_out: bool


def read_table(path: str | os.PathLike[str]) -> list[Row]:
    """The rows of `sxs_ringdowns.csv`. Runs of one binary are held out together, and those of `BENCHMARKS` always."""
    try:
        with open(path, encoding="utf-8-sig", newline="") as file:
            lines = list(csv.DictReader(file, restval=""))
        systems = [
            System.ordered(line["sim_id"], *(_number(line, key) for key in ("q", "chi1", "chi2"))) for line in lines
        ]
        ratios = [_ratios(line) for line in lines]
    except (KeyError, ValueError, ZeroDivisionError, csv.Error) as error:
        cause = f"its first line, split at commas, lacks {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{os.fspath(path)} is not the ringdown table: {cause}") from error
    if not systems:
        raise ValueError(f"{os.fspath(path)} is not the ringdown table: it has no rows")
    return [Row(*fields) for fields in zip(systems, ratios, _held_out(systems), strict=True)]


def _number(line: dict[str, str], column: str) -> float:
    with suppress(ValueError):
        if np.isfinite(value := float(line[column])):
            return value
    raise ValueError(f"{column} of {line['sim_id']!r} is {line[column]!r}, which must be a finite number")


def _ratios(line: dict[str, str]) -> dict[tuple[int, int], complex]:
    ratios = {}
    for ell, m in TABLE_MODES:
        # SXS's strain has the opposite sign, which is a quarter turn once (2,2) is made real and positive.
        real, imaginary, misfit = (_number(line, f"{part}_{ell}{m}") for part in ("re", "im", "misfit"))
        value = complex(real, imaginary) * 1j ** (m - 2) / _number(line, "re_22")
        misfit = max(misfit, _number(line, "misfit_22"))
        if misfit < LARGEST_MISFIT and abs(value) > SMALLEST_RATIO:
            ratios[ell, m] = value
    return ratios


def _held_out(systems: list[System]) -> list[bool]:
    from scipy.cluster.hierarchy import fclusterdata

    points = np.array([*BENCHMARKS, *(system[1:] for system in systems)])
    points[:, 0] = np.log(points[:, 0])
    equal = points[:, 0] < SAME_BINARY
    points[equal, 1:] = np.sort(points[equal, 1:])
    labels = fclusterdata(points, SAME_BINARY, "distance", "chebyshev")
    first_of_binary = (labels[:, None] == labels).argmax(1)
    chosen = np.random.default_rng(SEED).random(len(points)) < HELD_OUT_SHARE
    chosen[: len(BENCHMARKS)] = True
    return [bool(flag) for flag in chosen[first_of_binary][len(BENCHMARKS) :]]
