"""What `scripts/check-install` asks of a new install, in the working folder. Its argument is the evaluator expected."""

import contextlib
import io
import sys
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import numpy as np

if with_pycbc := find_spec("pycbc") is not None:
    import pycbc.waveform  # before the package, as a user of another model would

import kan_approximant
from kan_approximant._commands import main

in_a_clone = Path("setup.cfg").exists()
assert Path(kan_approximant.__file__).is_relative_to(Path.cwd() if in_a_clone else sys.prefix), kan_approximant.__file__
assert files(kan_approximant).joinpath("py.typed").is_file()

with contextlib.redirect_stdout(io.StringIO()) as printed:
    assert main(["info"]) == 0
assert sys.argv[1] in printed.getvalue(), printed.getvalue()

frequencies = np.array([20.0, 100.0])
plus, _ = kan_approximant.waveform(frequencies, 36, 9)
assert abs(np.angle(plus[0]) + 0.75 * np.pi) < 1e-8, plus
expected = {
    name: kan_approximant.waveform(frequencies, 36, 9, inclination=1.0, modes=modes)[0]
    for name, modes in {"KAN22": None, "KANHM": "all"}.items()
}
assert abs(expected["KANHM"] / expected["KAN22"] - 1).min() > 1e-3, expected

if in_a_clone:  # setup.cfg lists the packages and the data by hand
    (installed,) = Path(sys.prefix).glob("lib/python*/site-packages/kan_approximant")
    for folder, target in {"kan_approximant": "", "plugins": "plugins", "training": "training"}.items():
        for path in (path for pattern in ("*.py", "*.npz") for path in Path(folder).rglob(pattern)):
            assert (installed / target / path.relative_to(folder)).is_file(), f"{path} is not installed"

for name in expected if with_pycbc else ():
    series, _ = pycbc.waveform.get_fd_waveform(
        approximant=name, mass1=36, mass2=9, inclination=1, f_lower=20, delta_f=1
    )
    np.testing.assert_allclose(series.numpy()[[20, 100]], expected[name], rtol=1e-6)

print(f"From {'a clone' if in_a_clone else 'an empty folder'}{', in PyCBC' * with_pycbc}: {sys.argv[1]}")
