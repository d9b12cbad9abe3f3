"""Bad input gets an error that names the parameter, its value and the limit."""

import numpy as np
import pytest
from astropy import units

from kan_approximant import DomainError, EmptyBandError, ParameterError, UniformGrid, waveform
from tests.support import run

GOOD = {"frequencies": [20.0, 30.0], "mass1": 36.0, "mass2": 29.0}


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        *[
            ({name: value}, ParameterError, rf"{name} = {value} must be finite and within \[")
            for name in ("mass1", "mass2", "distance")
            for value in (np.nan, np.inf, 0.0, -1.0)
        ],
        *[
            ({name: value}, ParameterError, f"{name} = {value} must be finite")
            for name in ("chi1", "chi2", "inclination", "phase", "f_ref", "f_min")
            for value in (np.nan, np.inf)
        ],
        ({"mass1": None}, ParameterError, "mass1 = None must be a real number"),
        ({"mass1": 3j}, ParameterError, "mass1 must hold real numbers"),
        ({"distance": 2 * units.Gpc}, ParameterError, "distance has the unit Gpc"),
        ({"chi2": -0.995}, DomainError, r"chi2 = -0.995 is past the limit of \+-0.99"),
        ({"mass2": 1.5}, DomainError, "mass ratio 24 .* limit of 20"),
        ({"mass2": 756.0}, DomainError, "mass ratio 21 .* limit of 20"),
        ({"f_ref": -1.0}, ParameterError, "f_ref = -1.0 must be finite and at least 0"),
        ({"f_ref": 1e-12}, ParameterError, r"f_ref = 1e-12 must be finite and within \["),
        ({"f_max": np.nan}, ParameterError, "f_max = nan"),
        ({"frequencies": [20.0, -1.0]}, ParameterError, r"frequencies\[1\] = -1.0 must be finite and at least 0"),
        ({"frequencies": [-1.0, 20.0]}, ParameterError, r"frequencies\[0\] = -1.0"),
        ({"frequencies": [np.nan]}, ParameterError, r"frequencies\[0\] = nan"),
        ({"frequencies": np.r_[1.0:40, np.nan, 41:99]}, ParameterError, r"frequencies\[39\] = nan"),
        ({"frequencies": [20.0, np.inf]}, ParameterError, r"frequencies\[1\] = inf"),
        ({"frequencies": [1e-12, 20.0]}, ParameterError, "lowest positive frequency = 1e-12"),
        ({"frequencies": [20j]}, ParameterError, "frequencies must hold real numbers"),
        ({"frequencies": []}, EmptyBandError, "no positive frequency"),
        ({"frequencies": [0.0]}, EmptyBandError, "no positive frequency"),
        ({"f_min": 25.0, "f_max": 24.0}, EmptyBandError, "no positive frequency"),
        ({"mass1": 3000.0, "mass2": 3000.0}, EmptyBandError, "starts at 20 Hz.* ends at 10.15 Hz"),
        ({"frequencies": UniformGrid(0.0, 9)}, ParameterError, r"delta_f = 0.0 must be finite and within \["),
        ({"frequencies": UniformGrid(-1.0, 9)}, ParameterError, "delta_f = -1.0"),
        ({"frequencies": UniformGrid(1.0, 9.5)}, ParameterError, "size = 9.5"),
        ({"threads": 0}, ParameterError, "threads = 0"),
        ({"mass1": [36.0, np.nan, 30.0]}, ParameterError, r"mass1 = nan .* in binary \[1\]"),
        ({"mass1": [36.0, 500.0, 600.0], "mass2": [2.0, 20.0, 590.0]}, DomainError, r"ratio 25 .* in binary \[1\]"),
        ({"mass1": [1.0, 2.0], "mass2": [1.0, 2.0, 3.0]}, ParameterError, r"mass1 \(2,\), mass2 \(3,\)"),
        ({"out": np.empty(2, complex)}, ParameterError, "pair of arrays"),
        ({"out": (np.empty(2, "c8"), np.empty(2, "c8"))}, ParameterError, "complex128 .* not complex64"),
        ({"out": (np.empty(3, complex), np.empty(3, complex))}, ParameterError, r"shape \(2,\), not .* \(3,\)"),
        ({"out": (np.empty(2, complex),) * 2}, ParameterError, "overlap"),
        ({"out": (np.frombuffer(bytes(32), complex), np.empty(2, complex))}, ParameterError, "writable"),
    ],
)
def test_refused(model, changes, error, message):
    with pytest.raises(error, match=message):
        model.waveform(**GOOD | changes)


def test_a_refusal_leaves_the_callers_arrays_alone():
    out = np.ones(2, complex), np.ones(2, complex)
    with pytest.raises(DomainError):
        waveform(**GOOD, chi1=2.0, out=out)
    assert (np.array(out) == 1).all()


def test_absurd_sizes_are_refused_under_a_memory_cap():
    script = """
import resource
import numpy as np
from kan_approximant import ParameterError, UniformGrid, waveform
from kan_approximant._commands import main
resource.setrlimit(resource.RLIMIT_AS, (2**31, 2**31))
for frequencies, mass in [
    (UniformGrid(1e-9, 2**40), 36),
    (np.broadcast_to(np.float32(20), 2**40), 36),
    (range(2**40), 36),
    (UniformGrid(1, 2**20), np.full(2**20, 36)),
    ([20.0], np.broadcast_to(36, 2**40)),
]:
    try:
        waveform(frequencies, mass, 29)
    except ParameterError as error:
        print(error)
print(main("waveform x.txt --mass1 1 --mass2 1 --f-min 0.01 --domain time".split()))
"""
    *errors, status = run("python", "-c", script).splitlines()
    assert errors == ["1.1e+12 frequency bins are more than the limit of 1073741824 for one call"] * 5
    assert status == "1"
