"""The file of a precessing training set. docs/formats.md describes it."""

from __future__ import annotations

import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np

from kan_approximant._domain import WIDEST_DOMAIN
from kan_approximant._files.archive import Blocks, Format, write_archive
from kan_approximant._files.rows import open_archive
from kan_approximant._files.scratch import Scratch
from kan_approximant._files.shapes import MAX_COEFFICIENT, shaped
from kan_approximant._physics.harmonics import DOMINANT
from kan_approximant._types import Floats

from ...sources.precessing.systems import PrecessingSystem
from .records import GROUPS, ORBITS, PrecessingRecord
from .sequences import LazyRecords

PRECESSING_FORMAT = Format("kan22-precessing-set", version=1, max_bytes=4 * 2**30)
SPLITS = ("train", "test")
RECORD_BYTES = 16 * len(ORBITS) * sum(2 * ell + 2 for ell, _ in GROUPS)

# Each array of spectra: the field of a record and the key that it holds, and the shape of one record's row.
SPECTRA = {
    **{f"group{ell}{k}": ("groups", (ell, k), (2 * ell + 1, len(ORBITS), 2)) for ell, k in GROUPS},
    **{f"twin{ell}{m}": ("twin", (ell, m), (len(ORBITS), 2)) for ell, m in GROUPS},
}
PARAMETERS = 10


@dataclass(frozen=True)
class PrecessingDataset:
    """Records by split; `left_out` maps the name of each system that has no record to the reason."""

    description: str
    numerical: bool  # from simulations, or from a surrogate of them
    asymmetric: bool  # whether the teacher's co-precessing modes m and -m may differ
    splits: dict[str, Sequence[PrecessingRecord]]
    left_out: dict[str, str]


def write_precessing(path: str | os.PathLike[str], dataset: PrecessingDataset) -> None:
    """Write atomically, with one record in memory at a time. What a record lacks is zero; what all lack is left out."""
    metadata = {key: getattr(dataset, key) for key in ("description", "numerical", "asymmetric", "left_out")}
    names, shapes = [], {"parameters": (PARAMETERS,)} | {name: shape for name, (_, _, shape) in SPECTRA.items()}
    with Scratch(path) as scratch:
        for index, record in enumerate(chain(*(dataset.splits[split] for split in SPLITS))):
            names.append(record.system.name)
            for name, row in _rows_of(record).items():
                scratch.write_row(name, index, row)
        arrays = {
            name: Blocks((len(names), *shape), scratch.blocks(name, 8 * len(names) * math.prod(shape)))
            for name, shape in shapes.items()
            if name in scratch or name == "parameters"
        }
        metadata["names"] = _by_split(names, len(dataset.splits["train"]))
        write_archive(path, PRECESSING_FORMAT, metadata, {"orbits": ORBITS, **arrays})


def read_precessing(path: str | os.PathLike[str]) -> PrecessingDataset:
    """Verify a whole training set. Its records stay in the file, and are read when they are wanted."""
    metadata, arrays = open_archive(path, PRECESSING_FORMAT, SPECTRA)
    with PRECESSING_FORMAT.reading(path):
        train, test = (list(map(str, metadata["names"][split])) for split in SPLITS)
        unguarded = records_from(train + test, arrays)
        kinds = bool(metadata["numerical"]), bool(metadata["asymmetric"])
        description, left_out = str(metadata["description"]), dict(metadata["left_out"])

    def fetch(index: int) -> PrecessingRecord:
        with PRECESSING_FORMAT.reading(path):
            return unguarded[index]

    records = LazyRecords(fetch, range(len(unguarded)))
    for _ in records:  # each is checked as it is read
        pass
    return PrecessingDataset(description, *kinds, _by_split(records, len(train)), left_out)


def arrays_of_record(record: PrecessingRecord) -> dict[str, Floats]:
    """Those of a training set that holds this record alone."""
    return {"orbits": ORBITS} | {name: row[None] for name, row in _rows_of(record).items()}


def records_from(names: Sequence[str], arrays: Mapping[str, Any]) -> LazyRecords:
    """Of a training set's arrays. A ValueError or KeyError says what does not fit, now or when a record is read."""
    if not np.allclose(shaped(arrays, "orbits", ORBITS.shape), ORBITS, rtol=1e-12, atol=0):
        raise ValueError("its orbits are not those of this version")
    parameters = shaped(arrays, "parameters", (len(names), PARAMETERS))
    spectra = {name: arrays[name] for name in SPECTRA if name in arrays}
    for name, array in spectra.items():
        if array.shape != (shape := (len(names), *SPECTRA[name][2])):
            raise ValueError(f"{name} has the shape {array.shape}, and its records call for {shape}")
    return LazyRecords(
        lambda i: _record(names[i], parameters[i].tolist(), {name: array[i] for name, array in spectra.items()}),
        range(len(names)),
    )


def _rows_of(record: PrecessingRecord) -> dict[str, Floats]:
    system = record.system
    rows = {"parameters": np.array((system.q, *system.chi1, *system.chi2, system.x_ref, *record.band), "<f8")}
    for name, (field, key, _) in SPECTRA.items():
        if (values := getattr(record, field).get(key)) is not None:
            rows[name] = np.stack([values.real, values.imag], -1, dtype="<f8")
    return rows


def _record(name: str, row: list[Any], spectra: Mapping[str, Floats]) -> PrecessingRecord:
    record = PrecessingRecord(
        PrecessingSystem(name, row[0], tuple(row[1:4]), tuple(row[4:7]), row[7]), (row[8], row[9]), {}, {}
    )
    system = record.system
    if not (1 <= system.q <= WIDEST_DOMAIN.mass_ratio and system.largest_spin <= WIDEST_DOMAIN.spin):
        raise ValueError(f"{system} is outside {WIDEST_DOMAIN}")
    for array, values in spectra.items():
        if not (largest := abs(values).max()) <= MAX_COEFFICIENT:
            raise ValueError(f"{array} of {name} holds a NaN, or a value past +-{MAX_COEFFICIENT:g}")
        if largest:
            field, key, _ = SPECTRA[array]
            getattr(record, field)[key] = values.view(complex)[..., 0]
    if DOMINANT not in record.groups or not (1e-4 < system.x_ref < 0.1 and 0 < row[8] < 0.05 < row[9] < math.inf):
        raise ValueError(f"{name} needs the (2,2) mode from below Mf = 0.05, and a reference in its inspiral")
    return record


def _by_split(items: Sequence[Any], training: int) -> dict[str, Sequence[Any]]:
    return {"train": items[:training], "test": items[training:]}
