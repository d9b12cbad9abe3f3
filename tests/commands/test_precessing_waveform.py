"""`kan22 waveform` and `info` with in-plane spin."""

import numpy as np
import pytest
from matplotlib.image import imread

import kan_approximant
from kan_approximant._commands import main
from kan_approximant._commands.waveform_plot import last_orbits
from kan_approximant._commands.waveform_request import Request
from kan_approximant._physics.harmonics import MODES
from tests.commands.test_waveform import columns, kan22_waveform, loudest_at_the_ends
from tests.tilted import P, difference

BINARY = {name: value for name, value in P.items() if name != "modes"}
LINE = " ".join(f"--{name.replace('_', '-')} {value}" for name, value in BINARY.items())


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_the_file_holds_kanphm_and_its_spins():
    found = columns(f"{LINE} --delta-f 0.25")
    expected = kan_approximant.waveform(found["frequency"], **P, f_min=20)
    assert difference((found["plus"], found["cross"]), expected) < 1e-6
    assert (found["version"], found["chi2y"], found["modes"]) == (3, 0.4, "22,21,33,32,44,43,55")
    assert columns("--mass1 40 --mass2 10 --chi1x 0")["version"] == 1


def test_the_plot_in_time_draws_the_series_and_a_tilting_orbit():
    series = columns(f"{LINE} --domain time --f-max 8192")
    assert loudest_at_the_ends(series) < 1e-2
    times, polarisations, amplitudes = last_orbits(Request(kan_approximant.load_model(), BINARY, MODES, 20.0))
    drawn = np.interp(times, series["time"], series["plus"])
    assert np.abs(polarisations["plus"] - drawn).max() < 0.02 * np.abs(drawn).max()
    share = (amplitudes[2, 1] / amplitudes[2, 2])[times < 0]
    assert share.max() > 5 * share.min()


@pytest.mark.parametrize(("options", "height"), [("", 580), ("--domain time", 870), ("--modes 33", 580)])
def test_plots_have_a_panel_for_the_precession(options, height):
    assert kan22_waveform(f"h.png {LINE} {options}") == 0
    assert imread("h.png").shape[0] == height


def test_refusals_name_the_flag(capsys, monkeypatch):
    assert kan22_waveform(f"h.txt {LINE} --chi2x nan") == 1
    monkeypatch.setenv("KAN22_MODEL", "kanhm-7d26a8a4")
    assert kan22_waveform(f"h.txt {LINE}") == 1
    first, second = capsys.readouterr().err.splitlines()
    assert "--chi2x = nan" in first and "--chi1x = 0.5 is refused" in second and "no precessing part" in second


def test_info_says_whether_a_model_precesses(capsys):
    assert main(["info", "kanhm-7d26a8a4"]) == 0
    assert "precession  none: it cannot serve KANPHM" in capsys.readouterr().out
    assert main(["info"]) == 0
    assert "15 terms, calibrated for mass ratio <= 8" in capsys.readouterr().out
