"""`kan22 waveform`: its files, its plots and its refusals."""

import resource
import shutil
import tracemalloc
import warnings
from pathlib import Path

import h5py
import numpy as np
import pytest
from matplotlib.image import imread
from scipy.signal import hilbert

import kan_approximant
from kan_approximant._calls.time_domain import TURN_ON, Layout
from kan_approximant._commands import main
from kan_approximant._commands.waveform import BYTES_A_ROW
from kan_approximant._commands.waveform_plot import last_orbits
from kan_approximant._commands.waveform_request import Request, parse_modes
from tests.support import FIXTURES, assert_same_waveform, random_binaries, run_limited

BINARY = "--mass1 36 --mass2 29 --chi1 0.3 --distance 400 --inclination 0.5"
UNEQUAL = "--mass1 60 --mass2 12 --chi1 0.3 --distance 400 --inclination 1"
NEUTRON_STARS = "--mass1 1.4 --mass2 1.4"


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def kan22_waveform(line):
    return main(["waveform", *line.split()])


def columns(line):
    assert kan22_waveform(f"h.h5 {line}") == 0
    with h5py.File("h.h5") as file:
        return {name: values[:] for name, values in file.items()} | dict(file.attrs)


def under_a_limit(limit, size, line):
    return run_limited(limit, size, "kan22", "waveform", *line.split(), cpu_seconds=20)


def transformed(series):
    times = series["time"]
    step = (times[-1] - times[0]) / (len(times) - 1)
    frequencies = np.fft.rfftfreq(len(times), step)
    return frequencies, np.fft.rfft(series["plus"]) * step * np.exp(-2j * np.pi * frequencies * times[0])


def loudest_at_the_ends(series):
    """As a share of the peak. A signal that wraps round is loud there."""
    envelope, edge = np.hypot(series["plus"], series["cross"]), len(series["time"]) // 200 + 1
    return max(envelope[:edge].max(), envelope[-1]) / envelope.max()


def test_text_holds_what_hdf5_does():
    line = f"{BINARY} --modes all --delta-f 0.01"  # more rows than are written at once
    stored = columns(line)
    assert kan22_waveform(f"h.txt {line}") == 0
    table = np.loadtxt("h.txt")
    np.testing.assert_array_equal(table[:, 0], stored["frequency"])
    np.testing.assert_array_equal(table[:, 3] + 1j * table[:, 4], stored["cross"])
    assert (stored["model"], stored["version"]) == (kan_approximant.load_model().id, 2)
    assert stored["modes"] == "22,21,33,32,44,43,55" and f"# modes = {stored['modes']}\n" in Path("h.txt").read_text()


@pytest.mark.parametrize("flag", ["", "--modes 22"])
def test_the_dominant_mode_alone_is_version_1(flag):
    stored = columns(f"{BINARY} {flag}")
    assert stored["version"] == 1 and "modes" not in stored


@pytest.mark.parametrize(("flag", "modes"), [("", None), ("--modes all", "all"), ("--modes 55,21", [(2, 1), (5, 5)])])
def test_both_domains_hold_the_model_and_nothing_wraps(flag, modes, capsys):
    def model(frequencies):
        return kan_approximant.waveform(frequencies, 60, 12, 0.3, 0, 400, 1, f_ref=20, f_min=20, modes=modes)[0]

    spectrum, series = columns(f"{UNEQUAL} {flag}"), columns(f"{UNEQUAL} {flag} --domain time")
    assert_same_waveform(spectrum["plus"], model(spectrum["frequency"]))
    frequencies, back = transformed(series)
    band = (frequencies >= 20) & (frequencies < 300)
    assert_same_waveform(back[band], model(frequencies[band]), 1e-7, 1e-7)
    assert loudest_at_the_ends(series) < 1e-3
    assert 1 / spectrum["frequency"][1] == pytest.approx(len(series["time"]) * np.diff(series["time"])[0])
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize("m", [3, 4, 5])
def test_mode_m_starts_at_an_orbit_of_two_f_min_over_m(m):
    def time_at(frequency, series):
        times, phase = series["time"][::64], np.unwrap(np.angle(hilbert(series["plus"])))[::64]  # over the ripple
        return times[(np.gradient(phase, times) < 2 * np.pi * frequency) & (times < -0.2)][-1]

    line = "--mass1 20 --mass2 5 --inclination 1 --domain time --f-min"
    higher, dominant = columns(f"{line} 40 --modes {m}{m}"), columns(f"{line} {80 / m}")
    assert time_at(40, higher) == pytest.approx(time_at(80 / m, dominant), rel=0.01)


@pytest.mark.parametrize("text", ["22,33", "22 33", "2,2,3,3", "(2, 2) (3, 3)", "[[2,2],[3,3]]", "22;33"])
def test_ways_to_write_modes(text):
    assert parse_modes(text) == [(2, 2), (3, 3)]


@pytest.mark.parametrize("text", ["", "2", "22,3", "al", "22,x33"])
def test_what_are_not_modes(text, capsys):
    with pytest.raises(SystemExit):
        main(["waveform", "h.txt", *BINARY.split(), "--modes", text])
    assert "must be all, or modes such as" in capsys.readouterr().err


@pytest.mark.parametrize(
    "line",
    [
        f"{BINARY} --f-max 64",
        f"{BINARY} --f-max 256",
        "--mass1 5 --mass2 5 --f-min 40 --f-max 1024",
        f"{UNEQUAL} --modes 44 --f-max 400",
    ],
)
def test_sampling_that_loses_the_merger_warns_and_does_not_wrap(line, capsys):
    series = columns(f"{line} --domain time")
    warning = capsys.readouterr().err
    assert warning.startswith("kan22: warning: --f-max") and warning.count("\n") == 1
    assert loudest_at_the_ends(series) < 3e-3
    columns(f"{line} --domain time --f-max {warning.split()[-2]}")
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("h.txt --chi1 0.9", "spins 0.9, 0 is outside the calibrated"),
        ("h.txt --modes 33 --inclination 0", "the waveform is zero"),
        ("h.png --modes 33 --inclination 0", "the waveform is zero"),
        ("h.png --modes 21 --mass2 36 --chi1 0 --domain time", "the waveform is zero"),
        ("h.png --domain time --f-max 64", "--f-max 64 has no effect"),
    ],
)
def test_a_warning_is_one_line(line, message, capsys):
    assert kan22_waveform(f"{BINARY} {line}") == 0
    warning = capsys.readouterr().err
    assert warning.startswith("kan22: warning: ") and message in warning and warning.count("\n") == 1


def test_negative_numbers_in_any_notation():
    stored = columns(f"{BINARY} --chi1 -1e-3 --chi2 -.5 --phase -2E0 --inclination -1.")
    assert [stored[name] for name in ("chi1", "chi2", "phase", "inclination")] == [-1e-3, -0.5, -2, -1]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("h.xml", "must be one of .h5"),
        (".", "is a folder"),
        ("h.txt --chi2 1.2", "--chi2 = 1.2 is past the limit"),
        ("h.png --mass1 nan", "--mass1 = nan"),
        ("h.txt --distance -1e3", "--distance = -1000.0"),
        ("h.txt --f-ref -5", "--f-ref = -5.0"),
        ("h.txt --delta-f 0", "--delta-f = 0.0"),
        ("h.txt --delta-f 1e-12", "--delta-f 1e-12 with --f-max 1024 needs about"),
        ("h.txt --delta-f 5000", "give a finer --delta-f"),
        ("h.txt --delta-f 1 --domain time", "no meaning with --domain time"),
        ("h.txt --f-min 5000", "--f-min = 5000.0"),
        ("h.txt --mass1 3000 --mass2 3000", "10.1513] Hz, the signal's band at 6000 solar masses"),
        ("h.txt --f-min 1e-3", "--f-min 0.001 with --f-max 1024 needs about"),
        ("h.txt --f-max 10", "--f-max = 10.0 must be finite and within [20,"),
        ("h.txt --f-max 1e300 --domain time", "--f-max = 1e+300"),
        ("h.txt --f-max 1e20 --domain time", "--f-max 1e+20 needs about"),
        ("h.txt --modes 22,66", "has no mode (6, 6)"),
    ],
)
def test_errors_are_one_line_and_write_nothing(line, message, tmp_path, capsys):
    assert kan22_waveform(f"{BINARY} {line}") == 1
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("model", "message"), [("nope.npz", "KAN22_MODEL: nope.npz"), (FIXTURES / "model-v1.npz", "has no higher modes")]
)
def test_a_model_that_cannot_serve(model, message, monkeypatch, capsys):
    monkeypatch.setenv("KAN22_MODEL", str(model))
    assert kan22_waveform(f"h.txt {BINARY} --modes all") == 1
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1


@pytest.mark.parametrize("name", ["h.h5", "h.txt", "h.png", "h.pdf"])
@pytest.mark.parametrize("other", ["training-set-v1.h5", "model-v1.npz", "configuration-v1.toml"])
def test_a_file_of_another_kind_is_kept(name, other, capsys):
    shutil.copy(FIXTURES / other, name)
    assert kan22_waveform(f"{name} {BINARY}") == 1
    assert "would overwrite it" in capsys.readouterr().err
    assert Path(name).read_bytes() == (FIXTURES / other).read_bytes()


@pytest.mark.parametrize(
    ("line", "option"),
    [
        (f"{NEUTRON_STARS} --f-min 5", "--f-min 5"),
        (f"{NEUTRON_STARS} --f-min 5 --domain time", "--f-min 5"),
        ("--mass1 1.6 --mass2 1.2 --inclination 1 --f-min 12 --modes all", "--f-min 12"),
        (f"{BINARY} --delta-f 1e-6", "--delta-f 1e-06"),
        (f"{BINARY} --f-max 1e8", "--f-max 1e+08"),
    ],
)
def test_too_much_for_eight_gigabytes(line, option):
    done = under_a_limit(resource.RLIMIT_AS, 8 * 10**9, f"h.h5 {line}")
    assert done.returncode == 1 and done.stderr.count("\n") == 1
    assert option in done.stderr and "GB of memory" in done.stderr


@pytest.mark.parametrize("domain", BYTES_A_ROW)
def test_the_estimate_of_memory_is_enough_and_not_far_too_much(domain):
    tracemalloc.start()
    assert kan22_waveform(f"h.h5 --mass1 5 --mass2 5 --domain {domain}") == 0
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    with h5py.File("h.h5") as file:
        assert 0.5 < peak / (BYTES_A_ROW[domain] * len(file["plus"])) < 1


@pytest.mark.parametrize("name", ["h.h5", "h.txt", "h.png", "h.pdf"])
def test_a_failed_write_names_the_file_and_keeps_the_old_one(name, tmp_path):
    assert kan22_waveform(f"{name} {UNEQUAL}") == 0
    before = Path(name).read_bytes()
    done = under_a_limit(resource.RLIMIT_FSIZE, 5000, f"{name} {BINARY}")
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and f"could not write {name}" in done.stderr
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [before]


@pytest.mark.parametrize("domain", ["time", "frequency"])
def test_both_lines_show_and_fill_the_plot_of_a_long_signal_in_little_memory(domain):
    done = under_a_limit(resource.RLIMIT_DATA, 10**9, f"h.png {NEUTRON_STARS} --f-min 5 --domain {domain}")
    assert (done.returncode, done.stderr) == (0, "")
    red, green, blue = np.moveaxis(imread("h.png")[-240:-60, 110:660, :3], 2, 0)  # inside the lowest panel
    black, orange = red + green + blue < 0.9, red - blue > 0.6
    assert black.any(axis=0).mean() > 0.25 and orange.any(axis=0).mean() > 0.4


@pytest.mark.parametrize(("domain", "panels"), [("frequency", 2), ("time", 3)])
def test_a_plot_of_higher_modes_has_a_line_for_each(domain, panels, monkeypatch):
    saved = []
    monkeypatch.setattr("matplotlib.figure.Figure.savefig", lambda self, path, **_: (saved.append(self), path.touch()))
    assert kan22_waveform(f"h.png {UNEQUAL} --modes all --domain {domain}") == 0
    lines = {line.get_label(): line.get_data() for line in saved[0].axes[-1].lines}
    assert len(saved[0].axes) == panels and list(lines) == list(map(str, kan_approximant.load_model().available_modes))
    if domain == "frequency":
        frequencies, drawn = lines["(3, 3)"]
        np.testing.assert_allclose(drawn, abs(kan_approximant.modes(frequencies, 60, 12, 0.3, 0, 400)[3, 3]), 1e-6)
    else:  # numerical relativity gives r |h_22| / M = 1.5 eta at the peak, to a few per cent
        assert lines["(2, 2)"][1].max() == pytest.approx(1.5 * 720 / 72**2 * 72 * 4.785e-20 / 400, rel=0.05)


def test_a_plot_in_time_draws_the_whole_series():
    model = kan_approximant.load_model()
    for mass1, mass2, chi1, chi2 in random_binaries(0, 4, model.limits, totals=(100, 600)):
        parameters = dict(mass1=mass1, mass2=mass2, chi1=chi1, chi2=chi2, inclination=1.0, phase=0.4, f_ref=20.0)
        request = Request(model, parameters, model.available_modes, 0.008 / ((mass1 + mass2) * 4.9e-6))
        layout = Layout.holding(mass1, mass2, request.f_min, 2 / request.seconds, request.orbit)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", kan_approximant.ExtrapolationWarning)
            drawn, spectra = last_orbits(request), request.polarisations(layout.grid, TURN_ON * request.f_min)
        for strain, spectrum in zip(drawn.polarisations.values(), spectra, strict=True):
            whole = np.interp(drawn.times, layout.times(), layout.to_time(spectrum, request.f_min))
            assert np.abs(strain - whole).max() < 2e-3 * np.abs(whole).max()
