"""The file of a precessing training set. docs/formats.md describes it."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from kan_approximant._domain import WIDEST_DOMAIN
from kan_approximant._files.archive import Format, read_archive, write_archive
from kan_approximant._files.shapes import shaped
from kan_approximant._physics.harmonics import DOMINANT
from kan_approximant._types import Floats

from ...sources.precessing.systems import PrecessingSystem
from .records import GROUPS, ORBITS, PrecessingRecord

PRECESSING_FORMAT = Format("kan22-precessing-set", version=1, max_bytes=4 * 2**30)
SPLITS = ("train", "test")
RECORD_BYTES = 16 * len(ORBITS) * sum(2 * ell + 2 for ell, _ in GROUPS)


@dataclass(frozen=True)
class PrecessingDataset:
    """Records by split; `left_out` maps the name of each system that has no record to the reason."""

    description: str
    numerical: bool  # from simulations, or from a surrogate of them
    asymmetric: bool  # whether the teacher's co-precessing modes m and -m may differ
    splits: dict[str, list[PrecessingRecord]]
    left_out: dict[str, str]


def write_precessing(path: str | os.PathLike[str], dataset: PrecessingDataset) -> None:
    """Write atomically."""
    names = {split: [record.system.name for record in dataset.splits[split]] for split in SPLITS}
    metadata = {key: getattr(dataset, key) for key in ("description", "numerical", "asymmetric", "left_out")}
    records = [record for split in SPLITS for record in dataset.splits[split]]
    write_archive(path, PRECESSING_FORMAT, metadata | {"names": names}, arrays_of_records(records))


def read_precessing(path: str | os.PathLike[str]) -> PrecessingDataset:
    """Read and verify a whole training set."""
    metadata, arrays, _ = read_archive(path, PRECESSING_FORMAT)
    with PRECESSING_FORMAT.reading(path):
        names = {split: list(map(str, metadata["names"][split])) for split in SPLITS}
        records = iter(records_from([name for split in SPLITS for name in names[split]], arrays))
        splits = {split: [next(records) for _ in names[split]] for split in SPLITS}
        kinds = bool(metadata["numerical"]), bool(metadata["asymmetric"])
        return PrecessingDataset(str(metadata["description"]), *kinds, splits, dict(metadata["left_out"]))


def arrays_of_records(records: Sequence[PrecessingRecord]) -> dict[str, Floats]:
    """Under the names that they have in a file. What a record lacks is zero, and what all lack is left out."""
    rows = [(s.q, *s.chi1, *s.chi2, s.x_ref, *band) for s, band, _, _ in records]
    arrays = {"orbits": ORBITS, "parameters": np.array(rows, float)}
    for kind in ("groups", "twin"):
        for group in GROUPS:
            held = [getattr(record, kind).get(group) for record in records]
            if (example := next((values for values in held if values is not None), None)) is not None:
                stack = np.array([0 * example if values is None else values for values in held], complex)
                arrays[_name(kind, group)] = np.stack([stack.real, stack.imag], -1)
    return arrays


def records_from(names: Sequence[str], arrays: Mapping[str, Floats]) -> list[PrecessingRecord]:
    """The inverse of `arrays_of_records`; a ValueError or KeyError says what does not fit."""
    if not np.allclose(shaped(arrays, "orbits", ORBITS.shape), ORBITS, rtol=1e-12, atol=0):
        raise ValueError("its orbits are not those of this version")
    spectra: dict[str, dict[tuple[int, int], Any]] = {"groups": {}, "twin": {}}
    for kind, found in spectra.items():
        for group in GROUPS:
            if _name(kind, group) in arrays:
                shape = (len(names), *[2 * group[0] + 1] * (kind == "groups"), len(ORBITS), 2)
                found[group] = shaped(arrays, _name(kind, group), shape).view(complex)[..., 0]
    records = []
    for i, row in enumerate(shaped(arrays, "parameters", (len(names), 10)).tolist()):
        system = PrecessingSystem(names[i], row[0], tuple(row[1:4]), tuple(row[4:7]), row[7])
        if not (1 <= system.q <= WIDEST_DOMAIN.mass_ratio and system.largest_spin <= WIDEST_DOMAIN.spin):
            raise ValueError(f"{system} is outside {WIDEST_DOMAIN}")
        groups, twin = (
            {key: values[i] for key, values in found.items() if values[i].any()} for found in spectra.values()
        )
        if DOMINANT not in groups or not (1e-4 < system.x_ref < 0.1 and 0 < row[8] < 0.05 < row[9] < math.inf):
            raise ValueError(
                f"{system.name} needs the (2,2) mode from below Mf = 0.05, and a reference in its inspiral"
            )
        records.append(PrecessingRecord(system, (row[8], row[9]), groups, twin))
    return records


def _name(kind: str, group: tuple[int, int]) -> str:
    return f"{kind.removesuffix('s')}{group[0]}{group[1]}"
