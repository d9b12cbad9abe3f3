"""The paper's resolution study: how far the simulations' two best resolutions differ, and whether three converge."""

from __future__ import annotations

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from tqdm import tqdm

from kan_approximant._physics.remnant import ringdown

from ..data.conditioning import Conditioning
from ..data.records import Record
from ..sources.catalog import Entry, entry
from ..sources.downloads import RemoteFile
from ..sources.simulations import SXS, resolutions
from ..sources.strain import UnusableWaveformError
from ..sources.systems import System
from .sensitivity import differences, stratified

SAMPLE_SIZE = 50
BAND_ENDS = (1.25, 1.4, 1.5)  # of x_RD
LEVELS = tuple(SXS(levels_down) for levels_down in range(3))


def sample_of(splits: Mapping[str, Sequence[System]], table: Mapping[str, Entry]) -> list[System]:
    """A stratified sample of the training and validation systems that have a second resolution."""
    systems = [*splits["train"], *splits["validation"]]
    return stratified([system for system in systems if len(resolutions(table[system.name])) > 1], SAMPLE_SIZE)


def files_of(systems: Sequence[System]) -> list[RemoteFile]:
    """Everything that the study of `systems` reads."""
    return [file for system in systems for source in LEVELS for file in source.files(system)]


def resolution_study(systems: Sequence[System], base: Conditioning) -> dict[str, Any]:
    """The median and 90th percentile of the differences up to several multiples of x_RD, and the check on three.

    `left_out` gives the reason for each system with no pair, and `no_third` for each whose third resolution failed.
    """
    wide = replace(base, high_factor=max(BAND_ENDS), high_widths=0.0)
    compared: dict[str, list[Record]] = {}
    left_out: dict[str, str] = {}
    no_third: dict[str, str] = {}
    for system in tqdm(systems, "resolutions", unit="simulation", mininterval=2, leave=False):
        records: list[Record] = []
        try:
            for source in LEVELS[: max(len(resolutions(entry(system.name))), 2)]:
                records.append(Record.from_strain(system, source.strain(system), wide))
        except (UnusableWaveformError, OSError) as error:
            (left_out if len(records) < 2 else no_third)[system.name] = str(error)
        if len(records) >= 2:
            compared[system.name] = records
    ends = {}
    for end in BAND_ENDS if compared else ():
        rows = [_steps(records[:2], end)[0] for records in compared.values()]
        ends[f"{end:g}"] = {key: np.percentile([row[key] for row in rows], [50, 90]).tolist() for key in rows[0]}
    steps = {
        name: [row["mismatch"] for row in reversed(_steps(records, BAND_ENDS[0]))]
        for name, records in compared.items()
        if len(records) == 3
    }
    return {
        "systems": list(compared),
        "left_out": left_out,
        "median_and_p90_up_to": ends,
        "three_resolutions": {
            "count": len(steps),
            "shrinking": sum(fine < coarse for coarse, fine in steps.values()),
            "coarse_and_fine_mismatch": steps,
            "no_third": no_third,
        },
    }


def _steps(records: Sequence[Record], end: float) -> list[dict[str, float]]:
    """The differences between each resolution and the next lower, on the band that all share up to `end` x_RD."""
    band = max(record.x[0] for record in records), end * ringdown(records[0].system.binary).frequency
    return [differences(better.band(*band), worse) for better, worse in itertools.pairwise(records)]
