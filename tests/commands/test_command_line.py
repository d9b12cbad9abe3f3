import subprocess
import sys

import pytest

import kan_approximant
from tests.support import run

BINARY = ["--mass1", "36", "--mass2", "29", "--chi1", "0.3", "--distance", "400", "--inclination", "0.5"]


def test_info():
    model, printed = kan_approximant.load_model(), " ".join(run("kan22", "info").split())
    for expected in (model.id, model.checksum, str(model.limits), model.trained_on, "compiled kernel"):
        assert expected in printed


@pytest.mark.parametrize(
    ("package", "command", "extra"),
    [
        ("sxs", ["catalog"], "training"),
        ("h5py", ["waveform", "h.h5", *BINARY], "hdf5"),
        ("matplotlib", ["waveform", "h.png", *BINARY], "plot"),
    ],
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
