import subprocess
import sys

import h5py
import numpy as np
import pytest

import kan_approximant
from kan_approximant._commands import main
from tests.support import assert_same_waveform, run

BINARY = ["--mass1", "36", "--mass2", "29", "--chi1", "0.3", "--distance", "400", "--inclination", "0.5"]


def test_info():
    model, printed = kan_approximant.load_model(), " ".join(run("kan22", "info").split())
    for expected in (model.id, model.checksum, str(model.limits), model.trained_on, "compiled kernel"):
        assert expected in printed


def test_text_holds_what_hdf5_does(tmp_path):
    for name in ("h.txt", "h.h5"):
        assert main(["waveform", str(tmp_path / name), *BINARY]) == 0
    table = np.loadtxt(tmp_path / "h.txt")
    with h5py.File(tmp_path / "h.h5") as file:
        np.testing.assert_array_equal(table[:, 0], file["frequency"])
        np.testing.assert_array_equal(table[:, 3] + 1j * table[:, 4], file["cross"])
        assert (file.attrs["model"], file.attrs["version"]) == (kan_approximant.load_model().id, 1)


def test_the_time_series_transforms_back_to_the_model(tmp_path):
    assert main(["waveform", str(tmp_path / "h.txt"), *BINARY, "--domain", "time"]) == 0
    times, plus, _ = np.loadtxt(tmp_path / "h.txt").T
    frequencies = np.fft.rfftfreq(len(times), (times[-1] - times[0]) / (len(times) - 1))
    band = (frequencies >= 20) & (frequencies < 400)
    spectrum = np.fft.rfft(plus) * (times[1] - times[0]) * np.exp(-2j * np.pi * frequencies * times[0])
    assert_same_waveform(
        spectrum[band], kan_approximant.waveform(frequencies[band], 36, 29, 0.3, 0, 400, 0.5, f_ref=20)[0]
    )


@pytest.mark.parametrize("domain", ["time", "frequency"])
def test_plots(tmp_path, domain):
    assert main(["waveform", str(tmp_path / "h.png"), *BINARY, "--domain", domain]) == 0
    assert (tmp_path / "h.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("h.xml", [], "must be one of .h5"),
        ("h.txt", ["--chi2", "1.2"], "chi2 = 1.2 is past the limit"),
        ("h.txt", ["--mass1", "nan"], "mass1 = nan"),
        ("h.txt", ["--delta-f", "0"], "delta_f = 0.0"),
        ("h.txt", ["--delta-f", "1e-12"], "more than the limit"),
        ("h.txt", ["--f-min", "5000"], "--f-min = 5000.0"),
        ("h.txt", ["--f-max", "10"], "--f-max = 10.0 must be finite and at least 20"),
    ],
)
def test_errors_are_one_line_and_write_nothing(tmp_path, capsys, name, options, message):
    assert main(["waveform", str(tmp_path / name), *BINARY, *options]) == 1
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("package", "command", "extra"),
    [("sxs", ["catalog"], "training"), ("h5py", ["waveform", "h.h5", *BINARY], "hdf5")],
)
def test_a_missing_extra_is_named(tmp_path, package, command, extra):
    script = f"""
import sys
sys.modules[{package!r}] = None
from kan_approximant._commands import main
sys.exit(main({command}))
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, cwd=tmp_path)
    assert done.returncode == 1 and f"install the '{extra}' extra" in done.stderr


def test_a_waveform_imports_only_numpy():
    script = """
import sys, numpy
before = set(sys.modules)
import kan_approximant, kan_approximant.plugins.bilby, kan_approximant.plugins.pycbc
assert kan_approximant._model._default_model.cache_info().currsize == 0
kan_approximant.waveform([20.0], 36, 29)
print(*{name.partition(".")[0] for name in set(sys.modules) - before} - sys.stdlib_module_names - {"numpy"})
"""
    assert run("python", "-c", script).split() == ["kan_approximant"]
