"""Version 3 of the model format."""

import json

import numpy as np
import pytest

from kan_approximant import ExtrapolationWarning, FileFormatError, load_model
from kan_approximant._files.model_file import read_model, write_model
from tests.conftest import model_on
from tests.files.test_model_file import members, metadata, npy, repacked
from tests.support import FIXTURES
from tests.tilted import difference

STORED = FIXTURES / "model-v3.npz"


def changed(name, change):
    return {f"{name}.npy": npy(change(np.load(STORED)[name]))}


@pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")
def test_it_still_gives_its_waveform(model):
    stored = json.loads((FIXTURES / "model-v3.json").read_text())
    found = model_on(model._evaluator.name, STORED).waveform(stored["frequencies"], **stored["parameters"])
    assert difference(found, np.array(stored["real"]) + 1j * np.array(stored["imaginary"])) < 1e-7


def test_only_a_precessing_part_needs_version_3(tmp_path):
    network, description, content = read_model(STORED)
    write_model(tmp_path / "same.npz", network, description)
    assert (tmp_path / "same.npz").read_bytes() == content
    write_model(tmp_path / "aligned.npz", network._replace(precession=None), description)
    assert json.loads(members(tmp_path / "aligned.npz")["metadata.json"])["version"] == 2
    assert read_model(tmp_path / "aligned.npz")[1].precessing is None


def test_a_poor_precessing_part_warns(tmp_path):
    scores = {"count": 8, "median": 0.03, "p90": 0.04, "worst": 0.3}
    changes = metadata(STORED, held_out=None, modes_held_out=None, precession_held_out=scores)
    with pytest.warns(ExtrapolationWarning, match="fits poorly with precession.* 3.0e-02"):
        load_model(repacked(tmp_path / "poor.npz", changes, STORED))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (lambda: {"precession_constants.npy": None}, "lists the precessing terms"),
        (lambda: {"tilt_0_curves.npy": None}, "lists the precessing terms"),
        (lambda: {"tilt_1_weights.npy": None}, "lacks 'tilt_1_weights'"),
        (lambda: metadata(STORED, precessing=None), "needs higher modes, Kerr's ringdown and the box"),
        (lambda: metadata(STORED, precessing={"mass_ratio": 30, "spin": 0.1}), r"precessing \(mass ratio <= 30"),
        (lambda: changed("precession_constants", lambda a: a - 1e3), "precession_constants is"),
        (lambda: changed("precession_reach", lambda a: 0 * a), "each must be at least"),
        (lambda: changed("precession_knots", lambda a: a + 0.1), "must start at 0"),
        (lambda: changed("tilt_0_exponents", lambda a: a + 0.5), "whole numbers from 0 to 15"),
        (lambda: changed("tilt_0_exponents", lambda a: a + np.eye(7)[0]), "breaks the symmetry"),
        (lambda: changed("gain_0_exponents", lambda a: 0 * a), "does not vanish with the in-plane spins"),
        (lambda: changed("gain_0_curves", lambda a: a + 1), "last 3 coefficients"),
        (lambda: changed("gain_0_weights", lambda a: a[:, 1:]), "gain_0_weights has the shape"),
    ],
)
def test_a_bad_file(tmp_path, changes, message):
    with pytest.raises(FileFormatError, match=message):
        load_model(repacked(tmp_path / "bad.npz", changes(), STORED))
