"""The training-set file: records in HDF5, with what they came from. docs/formats.md describes it."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import h5py
import numpy as np

from kan_approximant._domain import WIDEST_DOMAIN
from kan_approximant._files.archive import Format
from kan_approximant._files.atomic import replacing
from kan_approximant._physics.harmonics import MODES
from kan_approximant._types import Floats

from ..sources.systems import System
from .conditioning import Conditioning, Spectrum
from .records import Record

DATASET_FORMAT = Format("kan22-training-set", version=2, max_bytes=8 * 2**30)
SPLITS = ("train", "validation", "test", "stress")
FITTED, UNSEEN = SPLITS[:2], SPLITS[2:]  # by a refinement, which has no step to choose by validation
CURVES = ("x", "log_amplitude", "phase")
FEWEST_POINTS = 8
MODE_NAMES = {f"mode{ell}{m}": (ell, m) for ell, m in MODES[1:]}


@dataclass(frozen=True)
class Dataset:
    """Records by split; `left_out` maps the name of each system that has no record to the reason."""

    description: str
    conditioning: Conditioning
    splits: dict[str, list[Record]]
    left_out: dict[str, str]

    @property
    def modes(self) -> tuple[tuple[int, int], ...]:
        """The higher modes that some record holds."""
        return modes_in([record for records in self.splits.values() for record in records])


def modes_in(records: Sequence[Record]) -> tuple[tuple[int, int], ...]:
    """The higher modes that some of `records` hold, in the model's order."""
    return tuple(mode for mode in MODES if any(mode in record.higher for record in records))


def spectrum_rows(spectrum: Spectrum) -> Floats:
    """A spectrum as it is stored: rows of Mf, the real part and the imaginary part."""
    return np.column_stack([spectrum.x, spectrum.h.real, spectrum.h.imag])


def spectrum_from(rows: Floats) -> Spectrum:
    """The inverse of `spectrum_rows`."""
    return Spectrum(rows[:, 0], rows[:, 1] + 1j * rows[:, 2])


def gathered(datasets: Sequence[Dataset], *splits: str) -> list[Record]:
    """Some splits of several training sets."""
    return [record for dataset in datasets for split in splits for record in dataset.splits[split]]


def write_dataset(path: str | os.PathLike[str], dataset: Dataset) -> None:
    """Write atomically, with checksums on the data and on HDF5's own structures."""
    records = [record for split in SPLITS for record in dataset.splits[split]]
    metadata: dict[str, Any] = {
        "description": dataset.description,
        "conditioning": asdict(dataset.conditioning),
        "names": {split: [record.system.name for record in dataset.splits[split]] for split in SPLITS},
        "left_out": dataset.left_out,
        "modes": [name for name, mode in MODE_NAMES.items() if mode in dataset.modes],
    }
    arrays = {
        "metadata": np.frombuffer(json.dumps(metadata).encode(), np.uint8),
        "parameters": np.array([(*record.system[1:], record.own_start) for record in records], dtype=float),
        "lengths": np.array([len(record.x) for record in records], dtype=np.int64),
        **{name: np.concatenate([getattr(record, name) for record in records]) for name in CURVES},
    }
    for name in metadata["modes"]:
        spectra = [record.higher.get(MODE_NAMES[name]) for record in records]
        arrays[name] = np.concatenate([spectrum_rows(spectrum) for spectrum in spectra if spectrum])
        arrays[f"{name}_lengths"] = np.array([len(s.x) if s else 0 for s in spectra], dtype=np.int64)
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
        of_modes = [name + suffix for name in MODE_NAMES if name in file for suffix in ("", "_lengths")]
        members = {name: _member(file, name) for name in ("metadata", "parameters", "lengths", *CURVES, *of_modes)}
        DATASET_FORMAT.check_size(sum(member.size * member.dtype.itemsize for member in members.values()))
        arrays = {name: member[()] for name, member in members.items()}
        metadata = json.loads(arrays.pop("metadata").tobytes())
        plain = _records([name for split in SPLITS for name in metadata["names"][split]], arrays)
        records = iter(_with_modes(plain, metadata["modes"] if header["version"] > 1 else [], arrays))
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


def _with_modes(records: list[Record], listed: list[str], arrays: Mapping[str, Any]) -> list[Record]:
    held = [name for name in MODE_NAMES if name in arrays]
    if listed != held:
        raise ValueError(f"it lists the higher modes {listed} and holds {held}")
    higher: list[dict[tuple[int, int], Spectrum]] = [{} for _ in records]
    for name in held:
        rows, lengths = arrays[name].astype(float), arrays[f"{name}_lengths"]
        if lengths.shape != (len(records),) or lengths.min(initial=0) < 0:
            raise ValueError(f"{name}_lengths must hold {len(records)} lengths")
        if rows.shape != (lengths.sum(), 3) or not np.isfinite(rows).all():
            raise ValueError(f"{name} must be finite and of shape {(int(lengths.sum()), 3)}, not {rows.shape}")
        for record, spectra, part in zip(records, higher, np.split(rows, np.cumsum(lengths)[:-1]), strict=True):
            if len(part) == 0:
                continue
            if len(part) < FEWEST_POINTS or part[0, 0] <= 0 or (np.diff(part[:, 0]) <= 0).any():
                raise ValueError(f"{name} of {record.system.name} needs {FEWEST_POINTS} positive, rising frequencies")
            spectra[MODE_NAMES[name]] = spectrum_from(part)
    return [record._replace(higher=spectra) for record, spectra in zip(records, higher, strict=True)]
