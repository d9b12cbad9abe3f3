"""The training-set file: records in HDF5, with what they came from. docs/formats.md describes it."""

from __future__ import annotations

import json
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import h5py
import numpy as np

from kan_approximant._domain import WIDEST_DOMAIN
from kan_approximant._files.archive import Format
from kan_approximant._files.atomic import replacing

from ..sources.systems import System
from .conditioning import Conditioning
from .records import Record

DATASET_FORMAT = Format("kan22-training-set", version=1, max_bytes=8 * 2**30)
SPLITS = ("train", "validation", "test", "stress")
CURVES = ("x", "log_amplitude", "phase")
FEWEST_POINTS = 8


@dataclass(frozen=True)
class Dataset:
    """Records by split; `left_out` maps the name of each system that has no record to the reason."""

    description: str
    conditioning: Conditioning
    splits: dict[str, list[Record]]
    left_out: dict[str, str]


def gathered(datasets: Sequence[Dataset], split: str) -> list[Record]:
    """One split of several training sets."""
    return [record for dataset in datasets for record in dataset.splits[split]]


def write_dataset(path: str | os.PathLike[str], dataset: Dataset) -> None:
    """Write atomically, with checksums on the data and on HDF5's own structures."""
    records = [record for split in SPLITS for record in dataset.splits[split]]
    metadata = {
        "description": dataset.description,
        "conditioning": asdict(dataset.conditioning),
        "names": {split: [record.system.name for record in dataset.splits[split]] for split in SPLITS},
        "left_out": dataset.left_out,
    }
    arrays = {
        "metadata": np.frombuffer(json.dumps(metadata).encode(), np.uint8),
        "parameters": np.array([(*record.system[1:], record.own_start) for record in records], dtype=float),
        "lengths": np.array([len(record.x) for record in records], dtype=np.int64),
        **{name: np.concatenate([getattr(record, name) for record in records]) for name in CURVES},
    }
    # Built in memory: HDF5 does not always report a full disk before the file is closed.
    with h5py.File.in_memory(libver=("v110", "v110")) as file:
        file.attrs["format"], file.attrs["version"] = np.bytes_(DATASET_FORMAT.name), DATASET_FORMAT.version
        for name, array in arrays.items():
            file.create_dataset(name, data=array, fletcher32=True, track_times=False)
        file.flush()
        image = file.id.get_file_image()
    with replacing(path) as scratch:
        scratch.write_bytes(image)


def read_dataset(path: str | os.PathLike[str]) -> Dataset:
    """Read and verify a whole training set."""
    with DATASET_FORMAT.reading(path), h5py.File(path, "r", locking=False) as file:
        name = file.attrs.get("format")
        header = {"format": name.decode() if isinstance(name, bytes) else name, "version": file.attrs.get("version")}
        DATASET_FORMAT.check_header(header)
        members = {name: _member(file, name) for name in ("metadata", "parameters", "lengths", *CURVES)}
        DATASET_FORMAT.check_size(sum(member.size * member.dtype.itemsize for member in members.values()))
        arrays = {name: member[()] for name, member in members.items()}
        metadata = json.loads(arrays.pop("metadata").tobytes())
        records = iter(_records([name for split in SPLITS for name in metadata["names"][split]], arrays))
        splits = {split: [next(records) for _ in metadata["names"][split]] for split in SPLITS}
        return Dataset(metadata["description"], Conditioning(**metadata["conditioning"]), splits, metadata["left_out"])


def _member(file: h5py.File, name: str) -> h5py.Dataset:
    if not isinstance(file.get(name, getlink=True), h5py.HardLink):
        raise KeyError(name)
    member = file[name]
    # Other filters would load plug-in libraries; external and virtual data would open other files.
    properties = member.id.get_create_plist()
    filters = {properties.get_filter(i)[0] for i in range(properties.get_nfilters())}
    known = {h5py.h5z.FILTER_FLETCHER32, h5py.h5z.FILTER_DEFLATE, h5py.h5z.FILTER_SHUFFLE}
    if member.external or member.is_virtual or filters - known or member.dtype.kind not in "uif":
        raise ValueError(f"{name} is not a plain array of numbers inside the file")
    return member


def _records(names: list[str], arrays: dict[str, Any]) -> list[Record]:
    lengths, parameters = arrays["lengths"], arrays["parameters"]
    expected = {"lengths": (len(names),), "parameters": (len(names), 4)} | dict.fromkeys(CURVES, (lengths.sum(),))
    for name, shape in expected.items():
        if arrays[name].shape != shape or not np.isfinite(arrays[name]).all():
            raise ValueError(f"{name} must be finite and of shape {tuple(map(int, shape))}, not {arrays[name].shape}")
    curves = zip(*(np.split(arrays[name], np.cumsum(lengths)[:-1]) for name in CURVES), strict=True)
    records = []
    for name, (q, chi1, chi2, own_start), (x, *residuals) in zip(names, parameters.tolist(), curves, strict=True):
        system = System(name, q, chi1, chi2)
        if not (q >= 1 and system.within(WIDEST_DOMAIN)):
            raise ValueError(f"{system} is outside {WIDEST_DOMAIN}")
        if len(x) < FEWEST_POINTS or x[0] <= 0 or (np.diff(x) <= 0).any():
            raise ValueError(f"{name} needs at least {FEWEST_POINTS} positive, rising frequencies")
        records.append(Record(system, x, residuals[0], residuals[1], own_start))
    return records
