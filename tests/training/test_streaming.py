"""A precessing training set is written, read and fitted a few records at a time."""

import os
import shutil
import tracemalloc
import zipfile
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from kan_approximant import FileFormatError, load_model
from kan_approximant._files.archive import read_archive, write_archive
from kan_approximant.training.data.precessing import sequences
from kan_approximant.training.data.precessing.building import PrecessingParts, filled
from kan_approximant.training.data.precessing.dataset import (
    PRECESSING_FORMAT,
    RECORD_BYTES,
    read_precessing,
    write_precessing,
)
from kan_approximant.training.fit.precession import fitting
from tests.support import FIXTURES
from tests.tilted import P
from tests.training.test_precession import SMALL, in_a_new_folder, train  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")

STORED = FIXTURES / "precessing-set-v1.npz"


@cache
def stored_set():
    return read_precessing(STORED)


@dataclass(frozen=True)
class Copies(PrecessingParts):
    """A Maker of fresh copies of the stored records."""

    source: str = "copies"

    def record(self, system):
        return stored_set().splits["train"][int(system.name) % 2]._replace(system=system)


def write_copies(path, count):
    stored = stored_set()
    systems = [stored.splits["train"][0].system._replace(name=str(index)) for index in range(count)]
    filled(Path(path), Copies(), {"train": systems[1:], "test": systems[:1]}, stored, jobs=1)


def peak_of(function, *arguments):
    tracemalloc.start()
    try:
        assert not function(*arguments)
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_writing_a_set_takes_no_more_memory_for_more_records():
    few, many = (peak_of(write_copies, "set.npz", count) for count in (16, 36))
    assert many - few < 0.3 * 20 * RECORD_BYTES


def test_a_fit_takes_no_more_memory_for_more_records(monkeypatch):
    monkeypatch.setattr(sequences, "BATCH", 8)
    monkeypatch.setattr(fitting, "fit_constants", lambda _: np.array(fitting.FIRST_CONSTANTS))  # slow when traced
    monkeypatch.setattr(fitting, "RECORDS_FOR_CONSTANTS", 1)
    Path("small.toml").write_text(SMALL.replace("steps = 2", "steps = 1"))
    peaks = []
    for count in (16, 32):
        write_copies("set.npz", count)
        peaks.append(peak_of(train, "set.npz"))
    assert peaks[1] - peaks[0] < 0.3 * 16 * RECORD_BYTES


def test_the_size_of_a_batch_does_not_change_the_model(monkeypatch):
    stored, waveforms = read_precessing(STORED), []
    runs = {name: [record._replace(twin={}) for record in split][::-1] for name, split in stored.splits.items()}
    write_precessing("runs.npz", replace(stored, numerical=True, asymmetric=True, splits=runs))
    for size in (1000, 3):
        monkeypatch.setattr(sequences, "BATCH", size)
        assert train(STORED, "runs.npz") == 0
        waveforms.append(load_model("model.npz").waveform([30.0, 200.0], **P))
    np.testing.assert_allclose(*waveforms, rtol=1e-7)


def test_a_set_that_another_program_repacked_reads_the_same():
    with zipfile.ZipFile(STORED) as old, zipfile.ZipFile("packed.npz", "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            new.writestr(name, old.read(name))
    write_precessing("copy.npz", read_precessing("packed.npz"))
    assert Path("copy.npz").read_bytes() == STORED.read_bytes()


def test_damage_in_the_spectra_is_found_when_the_set_is_opened():
    content = bytearray(STORED.read_bytes())
    content[len(content) // 2] ^= 1
    Path("flipped.npz").write_bytes(content)
    metadata, arrays, _ = read_archive(STORED, PRECESSING_FORMAT)
    write_archive("nan.npz", PRECESSING_FORMAT, metadata, arrays | {"twin33": arrays["twin33"] * np.nan})
    write_archive("short.npz", PRECESSING_FORMAT, metadata, arrays | {"group33": arrays["group33"][1:]})
    for name, message in (("flipped", "damaged"), ("nan", "twin33 of .* NaN"), ("short", "group33 has the shape")):
        with pytest.raises(FileFormatError, match=message):
            read_precessing(f"{name}.npz")


def test_an_open_set_outlives_its_name_but_not_its_bytes():
    kept, cut = (read_precessing(shutil.copy(STORED, name)).splits["train"] for name in ("kept.npz", "cut.npz"))
    os.unlink("kept.npz")
    np.testing.assert_array_equal(kept[-1].groups[4, 4], cut[-1].groups[4, 4])
    os.truncate("cut.npz", 5000)
    with pytest.raises(FileFormatError, match=r"cut\.npz .* cut short"):
        cut[-1]


def test_a_resumed_run_removes_what_a_kill_left_half_written():
    for name in ("set", "model", "model.precession-checkpoint", "another"):
        Path(f".{name}.0123abcd.partial.npz").write_bytes(b"PK")
    write_copies("set.npz", 2)
    assert train("set.npz") == 0
    assert sorted(os.listdir()) == [".another.0123abcd.partial.npz", "model.npz", "set.npz", "small.toml"]


def test_a_fit_without_room_for_its_scratch_is_refused(monkeypatch, capsys):
    usage = shutil.disk_usage(".")._replace(free=10**5)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: usage)
    assert train(STORED) == 1 and "0.0001 GB are free: make room" in capsys.readouterr().err
