"""Choosing modes."""

import numpy as np
import pytest

import kan_approximant
from kan_approximant import ExtrapolationWarning, ParameterError, UniformGrid, load_model
from kan_approximant._files.model_file import write_model
from tests.support import FIXTURES, random_binaries


@pytest.mark.parametrize(
    ("modes", "message"),
    [
        ([(2, 2), (6, 6)], r"has no mode \(6, 6\); it has \(2, 2\), \(2, 1\)"),
        ([(2, 0)], r"has no mode \(2, 0\)"),
        ([(3, -3)], r"\(3, -3\) cannot come alone"),
        *((bad, "must be 'all' or a list of pairs") for bad in ([], "", "22", "ALL", (2, 2), [(2.0, 2.5)], 7, True)),
    ],
)
def test_refused(model, modes, message):
    with pytest.raises(ParameterError, match=message):
        model.waveform([20.0], 36, 9, modes=modes)


def test_a_model_without_higher_modes_says_so(monkeypatch):
    monkeypatch.setenv("KAN22_MODEL", str(FIXTURES / "model-v1.npz"))
    assert load_model().available_modes == ((2, 2),)
    with pytest.raises(ParameterError, match="has no higher modes"):
        kan_approximant.modes([100.0], 36, 29)
    with pytest.raises(ParameterError, match=r"has no mode \(3, 3\)"):
        kan_approximant.waveform([100.0], 36, 29, modes=[(2, 2), (3, 3)])


def test_a_mode_named_twice_counts_once(model):
    once, twice = (model.waveform([50.0], 36, 9, inclination=1, modes=[(3, 3)] * count) for count in (1, 2))
    np.testing.assert_array_equal(twice, once)


def test_a_threaded_batch_is_its_single_calls(model):
    grid, rows = UniformGrid(1.0, 1025), random_binaries(24, 9, model.calibrated, (20, 100))
    options, out = (
        {"inclination": 1.0, "f_min": 20, "modes": "all"},
        np.full((2, len(rows), grid.size), np.nan, complex),
    )
    model.waveform(grid, *rows.T, out=tuple(out), threads=2, **options)
    np.testing.assert_allclose(out.swapaxes(0, 1), [model.waveform(grid, *row, **options) for row in rows], rtol=1e-9)


@pytest.mark.filterwarnings("error")
def test_higher_modes_leave_the_covered_band_sooner(tmp_path):
    shipped = load_model()
    write_model(tmp_path / "short.npz", shipped._network, shipped._description._replace(covered_mf=0.01))
    model, frequencies = load_model(tmp_path / "short.npz"), np.array([50.0, 100.0])  # Mf = 0.011 and up
    model.waveform(frequencies, 36.0, 9.0)
    model.waveform(frequencies, 36.0, 9.0, modes=[(2, 2), (2, 1)])
    with pytest.warns(ExtrapolationWarning, match=r"Mf = 0.0044 is below the 0.01 .*\(113 Hz for this waveform\)"):
        model.waveform(frequencies, 36.0, 9.0, modes="all")
