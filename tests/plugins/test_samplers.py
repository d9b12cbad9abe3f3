"""A sampler survives any draw from its prior, in every host, and is told if its likelihood is unfit for the model."""

import jax
import numpy as np
import pytest
import ripplegw
from pycbc.inference import models

import kan_approximant.plugins.ripple  # noqa: F401  It registers the models.
from kan_approximant import ParameterError, load_model
from kan_approximant._physics.constants import CUTOFF_MF, SOLAR_MASS_SECONDS
from kan_approximant.jax import zero_likelihood_past_limits
from tests.jax_support import QUICK_TO_COMPILE
from tests.plugins.adapters import (
    ALIGNED,
    BAND,
    BINARY,
    FREQUENCIES,
    IN_PLANE,
    MODES,
    PRECESSING,
    bilby_gwsignal_generator,
    bilby_parameters,
    both_signs,
    usual,
)
from tests.plugins.likelihoods import BINNED, DATA, LIKELIHOODS, MULTIBAND, PLAIN, in_bilby, in_pycbc
from tests.support import masses

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")

EDGES = [
    {"mass1": 50.0, "mass2": 2.0}, {"mass1": 0.1, "mass2": 100.0}, {"mass1": 40.0, "mass2": 2.0}, {"mass2": 36.0},
    {"chi1": 0.995}, {"chi2": -1.0}, {"chi1": 0.99, "chi2": -0.99}, {"chi1": 0.0, "chi2": 0.0},
    {"mass1": 1e4, "mass2": 4e3}, {"mass1": 1400.0, "mass2": 1400.0}, {"inclination": 0.0}, {"inclination": np.pi},
]  # fmt: skip


def draws(approximant, count=24):
    """The edges of the domain, then a prior that is wider than it in every way."""
    random = np.random.default_rng(44)
    no_tilt = dict.fromkeys(IN_PLANE, 0.0) if approximant in PRECESSING else {}
    for edge in EDGES:
        yield BINARY | no_tilt | edge
    for _ in range(count):
        mass1, mass2 = masses(np.exp(random.uniform(np.log(10), np.log(1e4))), np.exp(random.uniform(-3.5, 3.5)))
        binary = BINARY | {"mass1": mass1, "mass2": mass2, "inclination": random.uniform(0, np.pi)}
        for body in ("chi1", "chi2"):
            direction = random.normal(size=3) * (1 if no_tilt else [0, 0, 1])
            x, y, z = direction / np.linalg.norm(direction) * random.uniform() ** 0.1
            binary |= {body: z} | ({f"{body}x": x, f"{body}y": y} if no_tilt else {})
        yield binary


def is_past_the_limits(binary):
    spins = [np.linalg.norm([binary.get(body + axis, 0) for axis in ("", "x", "y")]) for body in ("chi1", "chi2")]
    ratio, limits = binary["mass1"] / binary["mass2"], load_model().limits
    return max(ratio, 1 / ratio) > limits.mass_ratio or max(spins) > limits.spin


def has_no_waveform(binary):
    return is_past_the_limits(binary) or (binary["mass1"] + binary["mass2"]) * SOLAR_MASS_SECONDS * 20 > CUTOFF_MF


@pytest.mark.parametrize("host", LIKELIHOODS)
def test_every_draw_gets_a_finite_or_a_zero_likelihood(host, approximant, said):
    log_likelihood = LIKELIHOODS[host](approximant, usual(approximant))
    for binary in draws(approximant):
        value = log_likelihood(binary)
        assert value == -np.inf if has_no_waveform(binary) else np.isfinite(value), binary
    assert "wrong posterior" not in said.text


@pytest.mark.filterwarnings("ignore:KAN22.*cuts off")
def test_so_too_for_bilbys_time_series_through_gwsignal(approximant):
    generator = bilby_gwsignal_generator(approximant, reference_frequency=BINARY["f_ref"], catch_waveform_errors=True)
    for binary in draws(approximant, 6):
        strain = generator.time_domain_strain(bilby_parameters(binary))
        assert strain is None if has_no_waveform(binary) else 0 < np.abs(strain["plus"]).max() < 1, binary


@pytest.mark.parametrize("approximant", ALIGNED)
def test_so_too_in_ripple_where_a_signal_below_the_band_is_silence(approximant, x64):
    model, frequencies, data = ripplegw.waveform(approximant), FREQUENCIES[BAND][::64], DATA[BAND][::64]

    @zero_likelihood_past_limits
    def log_likelihood(params):
        return -(abs(1e23 * (model(frequencies, params)["p"] - data)) ** 2).sum()

    binaries = list(draws(approximant))
    mass1, mass2, chi1, chi2, distance, inclination, phase, _ = np.array([list(b.values()) for b in binaries]).T
    eta = mass1 * mass2 / (mass1 + mass2) ** 2
    columns = (mass1 + mass2) * eta**0.6, eta, chi1, chi2, distance, phase, inclination
    batched = jax.jit(jax.vmap(log_likelihood), compiler_options=QUICK_TO_COMPILE)
    values, past = (
        batched(dict(zip(model.parameter_names, columns, strict=True))),
        list(map(is_past_the_limits, binaries)),
    )
    np.testing.assert_array_equal(np.isneginf(values), past)
    assert not np.isnan(values).any() and 5 < sum(past) < len(past) - 5


PHASE_MARGINALS = {
    "bilby": (in_bilby, PLAIN, {"phase_marginalization": True}),
    "bilby multiband": (in_bilby, MULTIBAND, {"phase_marginalization": True, "highest_mode": 5}),
    "bilby relative": (in_bilby, BINNED, {"phase_marginalization": True}),
    "PyCBC": (in_pycbc, models.MarginalizedPhaseGaussianNoise, {}),
    "PyCBC relative, by default": (in_pycbc, models.Relative, {}),
    "PyCBC polarisation": (in_pycbc, models.MarginalizedPolarization, {"marginalize_phase": True}),
}


@pytest.mark.parametrize("host", PHASE_MARGINALS)
@pytest.mark.parametrize("modes", [None, both_signs((2, 2)), both_signs((2, 2), (3, 2))], ids=["all", "22", "22 32"])
def test_marginalising_over_the_phase_where_it_is_no_factor(host, approximant, modes, said):
    build, kind, options = PHASE_MARGINALS[host]
    if modes and MODES[approximant]:
        options = options | {"arguments" if build is in_bilby else "static": {"mode_array": modes}}

    def evaluate():
        return build(kind, approximant, usual(approximant), **options)(usual(approximant))

    if approximant in PRECESSING:
        with pytest.raises(ParameterError, match=r"exp\(2 i phase\), and with precession it does not"):
            evaluate()
    else:
        assert np.isfinite([evaluate(), evaluate()]).all()
        assert said.text.count("exp(2 i phase)") == bool(MODES[approximant] and not modes)


def test_a_likelihood_that_scales_a_face_on_waveform(approximant, said):
    def build():
        in_pycbc(models.SingleTemplate, approximant, usual(approximant), marginalize_phase=False, sample_rate=1024)

    if approximant in PRECESSING:
        with pytest.raises(ParameterError, match="SingleTemplate assumes"):
            build()
    else:
        build()
        assert ("SingleTemplate assumes" in said.text) == bool(MODES[approximant])


def test_bands_that_are_too_short_for_the_modes(approximant, said):
    in_bilby(MULTIBAND, approximant, usual(approximant))(usual(approximant))
    assert ("highest_mode=5" in said.text) == bool(MODES[approximant])
