"""The manual's recipe in the real Jim, which cannot share an environment with PyCBC."""

import re
import warnings

import jax
import numpy as np
import pytest
import ripplegw

import kan_approximant.plugins.ripple  # noqa: F401  It registers the models.
from kan_approximant import ParameterError
from kan_approximant.jax import zero_likelihood_past_limits
from tests.jax_support import QUICK_TO_COMPILE
from tests.support import ROOT

jim = pytest.importorskip(
    "jimgw.core.single_event.likelihood", reason="needs Jim (jimgw), in an environment of its own"
)
pytestmark = pytest.mark.usefixtures("x64")

TIME = 1126259462.0
SAMPLE = {"M_c": 30.0, "eta": 0.2, "s1_z": 0.3, "s2_z": -0.2, "d_L": 900.0, "phase_c": 0.4, "iota": 1.1}
SAMPLE |= {"ra": 1.4, "dec": -1.2, "psi": 0.5, "t_c": 0.0}
IN_PLANE = {"s1_x": 0.5, "s1_y": 0.2, "s2_x": -0.1, "s2_y": 0.4}


@pytest.fixture
def detectors(x64):
    from jimgw.core.single_event.data import Data, PowerSpectrum
    from jimgw.core.single_event.detector import get_H1

    detector, frequencies = get_H1(), jax.numpy.arange(513) / 4
    noise = 1e-23 * np.random.default_rng(1).normal(size=(513, 2)) @ [1, 1j]
    detector.set_data(Data.from_fd(jax.numpy.asarray(noise), frequencies, start_time=TIME - 2))
    detector.set_psd(PowerSpectrum(jax.numpy.full(513, 1e-46), frequencies))
    return [detector]


def test_the_recipe_gives_zero_likelihood_past_the_limits(detectors):
    names = {
        "detectors": detectors,
        "ripplegw": ripplegw,
        "time": TIME,
        "TransientLikelihoodFD": jim.TransientLikelihoodFD,
    }
    names["zero_likelihood_past_limits"] = zero_likelihood_past_limits
    exec(re.search(r"### Jim\n\n```py\n(.*?)```", (ROOT / "docs/jax.md").read_text("utf-8"), re.DOTALL)[1], names)
    likelihood = names["likelihood"]

    def cached(sample):
        return likelihood.evaluate_from_waveform(sample, likelihood.generate_waveform(sample))

    both = jax.jit(
        lambda s: (*jax.value_and_grad(likelihood.evaluate)(s), cached(s)), compiler_options=QUICK_TO_COMPILE
    )
    value, gradient, from_cache = both(SAMPLE)
    assert np.isfinite(value) and from_cache == pytest.approx(value) and np.abs(list(gradient.values())).min() > 0
    for changes in ({"eta": 25 / 26**2}, {"s1_z": 0.995}):
        value, gradient, from_cache = both(SAMPLE | changes)
        assert value == from_cache == -np.inf and not np.any(list(gradient.values()))


@pytest.mark.parametrize(
    ("name", "kind", "options", "warning"),
    [
        ("KANHM", "TransientLikelihoodFD", {"phase_marginalization": True}, "exp(2 i phase)"),
        ("KANHM", "MultibandedTransientLikelihoodFD", {"reference_chirp_mass": 25.0}, "highest_mode=5"),
        ("KANHM", "MultibandedTransientLikelihoodFD", {"reference_chirp_mass": 25.0, "highest_mode": 5}, None),
        ("KANHM", "TransientLikelihoodFD", {}, None),
        ("KANPHM", "MultibandedTransientLikelihoodFD", {"reference_chirp_mass": 25.0}, "highest_mode=5"),
        ("KANPHM", "TransientLikelihoodFD", {}, None),
        ("KAN22", "TransientLikelihoodFD", {"phase_marginalization": True}, None),
    ],
)
def test_shortcuts_that_the_modes_break(detectors, name, kind, options, warning):
    if "reference_chirp_mass" in options:
        options = options | {"time_offset": 2.12, "delta_f_end": 53.0}
    likelihood = getattr(jim, kind)(
        detectors, ripplegw.waveform(name), f_min=20.0, f_max=128.0, trigger_time=TIME, **options
    )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        jax.eval_shape(likelihood.evaluate, SAMPLE | (IN_PLANE if name == "KANPHM" else {}))
    said = [str(each.message) for each in caught if "posterior" in str(each.message)]
    assert len(said) == bool(warning) and all(warning in message for message in said)


def test_precession_refuses_phase_marginalisation(detectors):
    likelihood = jim.TransientLikelihoodFD(
        detectors, ripplegw.waveform("KANPHM"), f_min=20.0, f_max=128.0, trigger_time=TIME, phase_marginalization=True
    )
    with pytest.raises(ParameterError, match="KANPHM is refused here"):
        jax.eval_shape(likelihood.evaluate, SAMPLE | IN_PLANE)
