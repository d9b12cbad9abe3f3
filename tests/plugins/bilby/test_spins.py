"""Our conversion of bilby's spin angles, against bilby's own, which calls LAL."""

import numpy as np
import pytest
from bilby.core.utils import solar_mass
from bilby.gw.conversion import bilby_to_lalsimulation_spins

from kan_approximant import DomainError, ParameterError, waveform
from kan_approximant.plugins.bilby import kanhm_binary_black_hole, kanphm_binary_black_hole
from kan_approximant.plugins.bilby.arguments import aligned_spins
from kan_approximant.plugins.bilby.spins import is_tilted, tilted_spins
from tests.support import assert_same_waveform, run

FREQUENCIES = np.arange(20.0, 400.0, 3.0)
SAMPLE = {"mass_1": 40.0, "mass_2": 10.0, "luminosity_distance": 400.0, "a_1": 0.6, "tilt_1": 1.0, "phi_12": 1.4}
SAMPLE |= {"a_2": 0.45, "tilt_2": 2.0, "phi_jl": 0.8, "theta_jn": 1.1, "phase": 0.7}


def from_bilby(sample, f_ref):
    angles = {name: value for name, value in sample.items() if name != "luminosity_distance"}
    masses = {name: sample[name] * solar_mass for name in ("mass_1", "mass_2")}
    return bilby_to_lalsimulation_spins(**angles | masses, reference_frequency=f_ref)


def draws(count):
    """Any of the spins' magnitudes and the three polar angles may be at an end of its range."""
    random = np.random.default_rng(59)
    for _ in range(count):
        sample = {name: np.exp(random.uniform(1, 4)) for name in ("mass_1", "mass_2")}
        sample |= {name: random.choice([0, random.uniform()], p=[0.1, 0.9]) for name in ("a_1", "a_2")}
        for name in ("tilt_1", "tilt_2", "theta_jn"):
            sample[name] = random.choice([0, np.pi, np.arccos(random.uniform(-1, 1))], p=[0.15, 0.15, 0.7])
        sample |= {name: random.uniform(0, 2 * np.pi) for name in ("phi_12", "phi_jl", "phase")}
        yield sample, random.choice([5.0, 20.0, 50.0, 1500.0])


def test_it_is_bilbys_to_1e_10():
    errors, tilted = [], 0
    for sample, f_ref in draws(1000):
        if is_tilted(*(sample[name] for name in ("a_1", "tilt_1", "a_2", "tilt_2"))):
            inclination, chi1, chi2, in_plane = tilted_spins(**sample, f_ref=f_ref)
            tilted += 1
        else:
            spins = (sample[name] for name in ("a_1", "tilt_1", "phi_12", "a_2", "tilt_2", "phi_jl"))
            inclination, (chi1, chi2), in_plane = sample["theta_jn"], aligned_spins(*spins), {}
        x1, y1, x2, y2 = (in_plane.get(name, 0.0) for name in ("chi1x", "chi1y", "chi2x", "chi2y"))
        errors.append(np.subtract([inclination, x1, y1, chi1, x2, y2, chi2], from_bilby(sample, f_ref)))
    print(f"largest error {np.abs(errors).max():.1e} in {tilted} tilted draws")
    assert np.abs(errors).max() < 1e-10 and 700 < tilted < 950


@pytest.mark.parametrize("changes", [{}, {"a_1": 0.8, "tilt_1": np.pi / 2, "theta_jn": 0.0}, {"mass_1": 4.0}])
@pytest.mark.parametrize(("arguments", "f_ref"), [({}, 50.0), ({"reference_frequency": 11.0}, 11.0)])
def test_the_source_model_gives_the_binary_that_bilby_converts_to(changes, arguments, f_ref):
    sample = SAMPLE | changes
    inclination, x1, y1, z1, x2, y2, z2 = from_bilby(sample, f_ref)
    source = sample["mass_1"], sample["mass_2"], z1, z2, 400.0, inclination, sample["phase"], f_ref
    expected = waveform(FREQUENCIES, *source, chi1x=x1, chi1y=y1, chi2x=x2, chi2y=y2, modes="all")
    assert_same_waveform(list(kanphm_binary_black_hole(FREQUENCIES, **sample, **arguments).values()), expected)
    assert abs(inclination - sample["theta_jn"]) > 0.01


@pytest.mark.parametrize("zero", ["1", "2"])
def test_the_angles_of_a_zero_spin_may_be_nan_as_after_post_processing(zero):
    sample = SAMPLE | {f"a_{zero}": 0.0}
    found = kanphm_binary_black_hole(FREQUENCIES, **sample | {f"tilt_{zero}": np.nan, "phi_12": np.nan})
    np.testing.assert_equal(found, kanphm_binary_black_hole(FREQUENCIES, **sample))


def test_with_tilts_of_zero_and_pi_it_is_kanhm_exactly():
    sample = SAMPLE | {"tilt_1": np.pi, "tilt_2": 0.0}
    np.testing.assert_equal(
        *(model(FREQUENCIES, **sample) for model in (kanphm_binary_black_hole, kanhm_binary_black_hole))
    )


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        *[({name: np.nan}, f"{name} = nan") for name in SAMPLE],
        ({"a_2": -0.3}, "a_2 = -0.3 must be finite and at least 0"),
        ({"mass_2": 0.0}, "mass_2 = 0.0"),
        ({"reference_frequency": 0}, "reference_frequency = 0 is refused with tilted spins"),
        ({"reference_frequency": -1}, "reference_frequency = -1"),
        ({"spin1x": 0.3}, "spin1x = 0.3 is refused: KANPHM takes in-plane spin from"),
    ],
)
def test_bad_values_are_refused_even_when_errors_are_caught(changes, message):
    with pytest.raises(ParameterError, match=message) as caught:
        kanphm_binary_black_hole(FREQUENCIES, **SAMPLE | changes, catch_waveform_errors=True)
    assert not isinstance(caught.value, DomainError)


def test_it_imports_neither_bilby_nor_lal():
    script = f"""
import sys
from kan_approximant.plugins.bilby import kanphm_binary_black_hole
assert kanphm_binary_black_hole([20.0, 50.0], **{SAMPLE})["plus"].all()
print(sorted({{"bilby", "lal", "lalsimulation", "scipy"}} & sys.modules.keys()))
"""
    assert run("python", "-c", script).strip() == "[]"
