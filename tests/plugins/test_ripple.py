"""Beside the real ripple."""

import jax
import numpy as np
import pytest
import ripplegw

import kan_approximant
from benchmarks.speed import gradients
from kan_approximant import ParameterError
from kan_approximant.plugins.ripple import KAN22, KANHM
from tests.support import assert_same_waveform

pytestmark = pytest.mark.usefixtures("x64")

FREQUENCIES = np.arange(20.0, 120.0)
MASSES = 45.0, 15.0
PARAMETERS = {"M_c": 675**0.6 / 60**0.2, "eta": 0.1875, "s1_z": 0.3, "s2_z": -0.2}
PARAMETERS |= {"d_L": 400.0, "phase_c": 0.4, "iota": 1.1}


@pytest.mark.parametrize(("name", "rival"), gradients.PAIRS.items())
def test_it_stands_where_ripples_model_does(name, rival):
    ours, theirs = (ripplegw.waveform(each, f_ref=30.0) for each in (name, rival))
    assert ours.parameter_names == theirs.parameter_names and ours.f_ref == theirs.f_ref
    assert ripplegw.get_waveform_metadata(name) == ripplegw.get_waveform_metadata(rival) | {
        "highest_mode": {"KAN22": 2, "KANHM": 5}[name]
    }
    assert all(isinstance(ours, kind) for kind in type(theirs).__mro__[1:])
    found = ours(FREQUENCIES, PARAMETERS)
    with jax.disable_jit():  # the quickest way for one call
        expected = theirs(jax.numpy.asarray(FREQUENCIES), PARAMETERS)
    assert found.keys() == expected.keys()
    for key in expected:  # with no freedom in time or phase; leaving out the higher modes would cost 0.2
        assert np.linalg.norm(found[key] - expected[key]) < 0.1 * np.linalg.norm(expected[key])
    modes = "all" if name == "KANHM" else None
    direct = kan_approximant.waveform(FREQUENCIES, *MASSES, 0.3, -0.2, 400.0, 1.1, 0.4, 30.0, modes=modes)
    assert_same_waveform([found["p"], found["c"]], direct, 1e-6, 1e-6)


def test_amplitude_and_phase_make_the_strain_as_in_ripple():
    model = KAN22(30.0)
    face_on = model(FREQUENCIES, PARAMETERS | {"iota": 0.0})["p"]
    assert_same_waveform(model.strain(FREQUENCIES, PARAMETERS), -face_on)
    assert_same_waveform(model.at_unit_distance(FREQUENCIES, PARAMETERS | {"iota": 0.0})["p"], 400 * face_on)
    assert np.abs(np.diff(model.phase(FREQUENCIES, PARAMETERS), 2)).max() < 1


def test_equal_mass_has_finite_slopes_and_beyond_it_is_nan():
    model = KAN22()
    slope = jax.jit(lambda eta: jax.jvp(lambda e: model(FREQUENCIES, PARAMETERS | {"eta": e})["p"], (eta,), (1.0,)))
    assert np.isfinite(slope(0.25)).all() and np.isfinite(slope(np.nextafter(0.25, 1))).all()
    assert np.isnan(slope(0.26)).all() and np.isnan(slope(0.01)).all()


def test_refusals():
    with pytest.raises(ParameterError, match="'s1_z' is missing"):
        KAN22()(FREQUENCIES, {"M_c": 30.0, "eta": 0.2})
    with pytest.raises(ParameterError, match="no higher modes"):
        KANHM(model=kan_approximant.load_model("kan22-b2c140dd"))


def test_the_benchmark_times_a_compiled_batch():
    (found,) = gradients.measure(["KAN22"], "value", 1).values()
    assert 0 < found["binary"] < found["compile"]
