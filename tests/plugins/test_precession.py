"""What every host must do alike with in-plane spin. Nothing here pins the values of the learned terms."""

import numpy as np
import pytest
from astropy import units
from lalsimulation.gwsignal import GenerateTDWaveform
from pycbc import waveform as pycbc
from pycbc.waveform.waveform_modes import get_glm

from kan_approximant import DomainError, ParameterError
from kan_approximant._approximants import APPROXIMANTS
from tests.plugins.adapters import (
    ALIGNED,
    BAND,
    BINARY,
    FREQUENCIES,
    GENERATORS,
    HOSTS,
    IN_PLANE,
    PRECESSING,
    both_signs,
    direct,
    gwsignal_parameters,
    in_bilby,
    in_torch,
    pycbc_grid,
    pycbc_parameters,
    pycbc_sequence,
    with_modes,
)
from tests.support import FIXTURES

IN_EACH_HOST = pytest.mark.parametrize("host", HOSTS)
TILTED = {"mass1": 40.0, "mass2": 10.0, "chi1": 0.3, "chi2": -0.2, "distance": 400.0, "inclination": 1.1, "phase": 0.7}
TILTED |= {"f_ref": 20.0} | IN_PLANE


@pytest.fixture(params=PRECESSING)
def approximant(request):
    return request.param


def distance(first, second):
    """Of both polarisations, relative to the second's size, with no freedom in time or phase."""
    return np.linalg.norm(1e22 * np.subtract(first, second)) / np.linalg.norm(1e22 * np.array(second))


def scaled(binary, factor):
    return binary | {name: factor * binary[name] for name in IN_PLANE}


@IN_EACH_HOST
@pytest.mark.parametrize(
    "changes", [{}, {"mass1": 4.0}, {"f_ref": 5.0}, {"f_ref": 1500.0}, {"chi1x": 0.0, "chi1y": 0.0}]
)
def test_the_same_waveform(host, approximant, changes):
    assert distance(host(TILTED | changes, approximant), direct(TILTED | changes, approximant)) < 1e-8


@IN_EACH_HOST
@pytest.mark.parametrize("name", IN_PLANE)
@pytest.mark.parametrize("aligned", ALIGNED)
def test_an_aligned_model_refuses_each_component_and_names_the_one_that_does_not(host, aligned, name):
    with pytest.raises(ParameterError, match="is refused.*KANPHM"):
        host(BINARY | {name: 0.2}, aligned)


def test_torch_gives_it_too(approximant):
    assert distance(in_torch(TILTED, approximant), direct(TILTED, approximant)) < 1e-6


@IN_EACH_HOST
def test_without_in_plane_spin_it_is_kanhm_exactly(host, approximant):
    np.testing.assert_array_equal(host(BINARY, approximant), host(BINARY, "KANHM"))


@pytest.mark.parametrize("host", [host for host in HOSTS if host is not in_bilby])
def test_no_host_rounds_a_small_in_plane_spin_to_zero(host, approximant):
    aligned = host(scaled(TILTED, 0.0), "KANHM")
    np.testing.assert_array_equal(host(scaled(TILTED, 0.0), approximant), aligned)
    slopes = [distance(host(scaled(TILTED, scale), approximant), aligned) / scale for scale in (1e-7, 1e-4)]
    assert slopes[0] == pytest.approx(slopes[1], rel=0.05) and slopes[1] > 0.01


@IN_EACH_HOST
def test_swapping_the_bodies_and_mirroring_the_orbit(host, approximant):
    plus, cross = host(TILTED, approximant)
    swapped = {name.translate(str.maketrans("12", "21")): value for name, value in TILTED.items()}
    assert distance(host(swapped, approximant), [plus, cross]) < 1e-8
    mirrored = scaled(TILTED, -1.0) | {"inclination": np.pi - TILTED["inclination"]}
    assert distance(host(mirrored, approximant), [plus, -cross]) < 1e-8


@IN_EACH_HOST
@pytest.mark.parametrize("masses", [(18.0, 6.0), (6.0, 18.0)])
def test_the_spins_axes_are_those_of_lals_model(host, approximant, masses):
    """At f_ref no phase has accrued. What remains is how the precession starts, which any other axes would spoil."""
    binary = TILTED | {"mass1": masses[0], "mass2": masses[1]}

    def change(generate, binary):
        plus, cross = generate(binary)
        return (cross / np.where(BAND, plus, 1))[BAND & (FREQUENCIES < 24)]

    def ours(binary):
        return with_modes(host, binary, approximant, both_signs((2, 2)))

    def theirs(binary):
        return pycbc_grid(binary, APPROXIMANTS[approximant].counterpart, mode_array=both_signs((2, 2)))

    expected = change(theirs, binary)
    turned = binary | {f"chi{body}x": -binary[f"chi{body}y"] for body in "12"}
    turned |= {f"chi{body}y": binary[f"chi{body}x"] for body in "12"}
    errors = [np.abs(change(ours, each) - expected).max() for each in (binary, turned, scaled(binary, -1.0))]
    assert errors[0] < 0.2 * min(errors[1:])


@IN_EACH_HOST
def test_a_mode_array_picks_co_precessing_modes_with_both_signs_silently(host, approximant, said):
    for modes in ([(2, 2)], [(2, 1), (3, 3)]):
        assert distance(with_modes(host, TILTED, approximant, modes), direct(TILTED, modes=modes)) < 1e-8
    assert "leave out" not in said.text


@pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")
@IN_EACH_HOST
def test_the_limit_is_on_the_spins_magnitude(host, approximant):
    assert np.isfinite(host(TILTED | {"chi1x": 0.0, "chi1y": 0.7, "chi1": 0.7}, approximant)).all()
    with pytest.raises(DomainError, match="magnitude"):
        host(TILTED | {"chi1x": 0.1, "chi1y": 0.7, "chi1": 0.7}, approximant)


@pytest.mark.parametrize("host", [host for host in HOSTS if host is not in_bilby])
def test_bad_components_are_refused_under_the_hosts_names(host, approximant):
    for value, error, message in [
        (np.nan, ParameterError, "spin2y = nan"),
        (np.array([0.1, 0.2]), ParameterError, "spin2y = an array"),
        (1.2, DomainError, "magnitude of body 2"),
    ]:
        with pytest.raises(error, match=message):
            host(TILTED | {"chi2y": value}, approximant)
    assert distance(host(TILTED | {"chi2y": np.array([0.4])}, approximant), direct(TILTED, approximant)) < 1e-8


@IN_EACH_HOST
def test_a_model_without_precession_says_so(host, approximant, monkeypatch):
    monkeypatch.setenv("KAN22_MODEL", str(FIXTURES / "model-v2.npz"))
    with pytest.raises(ParameterError, match="has no precessing part"):
        host(TILTED, approximant)


@pytest.mark.parametrize("host", [host for host in HOSTS if host is not in_bilby])
def test_with_no_reference_frequency_the_spins_hold_where_the_band_starts(host, approximant):
    assert distance(host(TILTED | {"f_ref": 0.0}, approximant), direct(TILTED, approximant)) < 1e-8


def test_a_lower_start_leaves_the_shared_bins_alone(approximant):
    lower = np.array(pycbc_grid(TILTED, approximant, f_lower=10.0)) * BAND
    assert distance(lower, pycbc_grid(TILTED, approximant)) < 1e-6
    assert distance(lower, pycbc_sequence(TILTED, approximant)) < 1e-6


def test_pycbcs_modes_have_every_m_and_sum_to_the_polarisations(approximant, slack):
    band = {"delta_f": 1 / 8, "f_lower": 20, "f_final": 512}
    for mode_array, degrees in [(None, (2, 3, 4, 5)), ([(2, 2)], (2,))]:
        parts = pycbc.get_fd_waveform_modes(**pycbc_parameters(TILTED, approximant), **band, mode_array=mode_array)
        assert set(parts) == {(ell, m) for ell in degrees for m in range(-ell, ell + 1)}
        real, imaginary = sum(get_glm(*mode, TILTED["inclination"]) * np.array(pair) for mode, pair in parts.items())
        assert distance([real, -imaginary], direct(TILTED, approximant, mode_array)) < 1e-8 * slack


def spectrum_of(series, start, step):
    """On FREQUENCIES, for a series of any length that starts `start` seconds from the peak."""
    size = round(8 / step)
    folded = np.pad(series, [(0, 0), (0, -series.shape[1] % size)]).reshape(2, -1, size).sum(1)
    return step * np.fft.rfft(folded)[:, : len(FREQUENCIES)] * np.exp(-2j * np.pi * FREQUENCIES * start) * BAND


def test_time_series_with_a_reference_frequency_are_the_same_binary(approximant, said):
    parameters = gwsignal_parameters(TILTED) | {"deltaT": units.s / 4096, "condition": 1}
    from_gwsignal = GenerateTDWaveform(parameters, GENERATORS[approximant]())
    from_pycbc = pycbc.get_td_waveform(**pycbc_parameters(TILTED, approximant), f_lower=20, delta_t=1 / 4096)
    for series, start in [
        (np.array([h.value for h in from_gwsignal]), from_gwsignal[0].t0.value),
        (np.array([h.numpy() for h in from_pycbc]), float(from_pycbc[0].start_time)),
    ]:
        assert distance(spectrum_of(series, start, 1 / 4096), direct(TILTED, approximant)) < 1e-3
        after = series[:, round((0.1 - start) * 4096) :]  # where a signal that was too long would have wrapped to
        assert np.abs(after).max() < 2e-3 * np.abs(series).max()
    assert "set f_ref" not in said.text


def test_without_one_pycbcs_is_another_binary_and_says_so(approximant, said):
    named = pycbc_parameters(TILTED | {"f_ref": 0.0}, approximant)
    pycbc.get_fd_waveform(**named, f_lower=20, delta_f=1)
    assert "set f_ref" not in said.text
    series = pycbc.get_td_waveform(**named, f_lower=20, delta_t=1 / 4096)
    spectrum = spectrum_of(np.array([h.numpy() for h in series]), float(series[0].start_time), 1 / 4096)
    assert distance(np.abs(spectrum), np.abs(direct(TILTED, approximant))) > 0.02 and "set f_ref" in said.text
