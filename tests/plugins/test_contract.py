"""What every host must do alike."""

import numpy as np
import pytest

from kan_approximant import DomainError, EmptyBandError, ParameterError, load_model
from tests.plugins.adapters import (
    BAND,
    BINARY,
    FREQUENCIES,
    HOSTS,
    direct,
    in_bilby,
    in_gwsignal,
    in_torch,
    on_the_command_line,
    pycbc_grid,
    pycbc_sequence,
)
from tests.support import FIXTURES, assert_same_waveform

EVERYWHERE = pytest.mark.parametrize("host", [*HOSTS, in_torch, on_the_command_line])
IN_EACH_HOST = pytest.mark.parametrize("host", HOSTS)


@EVERYWHERE
@pytest.mark.parametrize("changes", [{}, {"mass1": 3.0, "mass2": 6.0, "chi1": 0.0}, {"mass1": 150.0, "mass2": 150.0}])
def test_the_same_waveform(host, changes):
    assert_same_waveform(host(BINARY | changes), direct(BINARY | changes))


@EVERYWHERE
def test_a_users_own_model(host, monkeypatch):
    binary = BINARY | {"mass1": 100.0, "mass2": 120.0}
    expected = load_model(FIXTURES / "model-v1.npz").waveform(FREQUENCIES, **binary, f_min=20)
    monkeypatch.setenv("KAN22_MODEL", str(FIXTURES / "model-v1.npz"))
    assert_same_waveform(host(binary), expected)


@IN_EACH_HOST
def test_the_conventions_are_imrphenomxass(host):
    """With no freedom in time or phase: a wrong sign, scale or origin would show."""
    binary = BINARY | {"mass2": 29.0, "chi1": 0.2}
    ours, theirs = np.array(host(binary)), np.array(pycbc_grid(binary, "IMRPhenomXAS"))
    loud = BAND & (FREQUENCIES < 200)
    assert_same_waveform(ours[:, loud], theirs[:, loud], phase=0.5, amplitude=0.03)
    assert_same_waveform(ours[:, 240], theirs[:, 240], phase=1e-7, amplitude=0.02)


@IN_EACH_HOST
def test_each_call_returns_its_own_arrays(host):
    first = host(BINARY)
    first[0][:] = 0
    assert_same_waveform(first[1], direct(BINARY)[1])
    assert_same_waveform(host(BINARY), direct(BINARY))


@IN_EACH_HOST
@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        ({"mass1": np.nan}, ParameterError, r"mass_?1 = nan must be finite and within \["),
        ({"mass2": -1.0}, ParameterError, r"mass_?2 = -1.0 must be finite and within \["),
        ({"distance": 0.0}, ParameterError, r"distance = 0.0 must be finite and within \["),
        ({"inclination": np.inf}, ParameterError, "(inclination|theta_jn) = inf"),
        ({"phase": np.nan}, ParameterError, "(phase|phi_ref) = nan"),
        ({"f_ref": -5.0}, ParameterError, "(f_ref|f22_ref|reference_frequency) = -5.0"),
        ({"chi1": 0.999}, DomainError, r"(spin1z|chi_1) = 0.999 is past the limit of \+-0.99"),
        ({"mass2": 1.0}, DomainError, "mass ratio 36 .* limit of 20"),
        ({"mass1": 3000.0, "mass2": 3000.0}, EmptyBandError, "20 Hz.* 10.15 Hz"),
    ],
)
def test_the_same_refusals(host, changes, error, message):
    with pytest.raises(error, match=message):
        host(BINARY | changes)


@pytest.mark.parametrize(
    ("host", "name", "value"),
    [
        *[
            (host, *option)
            for host in (pycbc_grid, pycbc_sequence)
            for option in {
                "spin1x": 0.1, "spin2y": np.nan, "lambda1": 300.0, "dquad_mon2": 1.0, "eccentricity": 0.05,
                "dalpha2": 0.1, "dbeta1": -0.1, "domega220": 0.1, "phase_order": 4, "amplitude_order": 0,
                "dchi3": 0.1, "spin_order": 5, "mode_array": [[3, 3]], "numrel_data": "run.h5",
            }.items()
        ],
        *[
            (in_bilby, *option)
            for option in {
                "pn_phase_order": 4, "pn_amplitude_order": 2, "lambda_1": 300.0, "eccentricity": 0.1, "NonGRDChi2": 0.1,
                "dQuadMon1": 1.0, "mode_array": [[2, 2], [3, 3]], "numerical_relativity_file": "run.h5",
            }.items()
        ],
        *[
            (in_gwsignal, *option)
            for option in {
                "spin1y": 0.1, "lambda2": 10.0, "TidalOctupolarLambda1": 1.0, "eccentricity": 0.1, "dchi0": 0.1,
                "alphaPPE": 0.1, "liv": 1, "ModeArray": [(2, 1)], "spin1_tilt": 0.5, "chirp_mass": 20.0, "lmax": 4,
            }.items()
        ],
    ],
)  # fmt: skip
def test_physics_that_the_model_lacks(host, name, value):
    host(BINARY)  # what passed before must not let the next through
    with pytest.raises(ParameterError, match=f"{name} = .* is refused"):
        host(BINARY, **{name: value})


@pytest.mark.parametrize("host", [pycbc_grid, pycbc_sequence, in_bilby])
@pytest.mark.parametrize("modes", [[["2", "2"], ["2", "-2"]], "22", [(2, 2)], np.array([[2, 2], [2, -2]]), None])
def test_asking_for_the_dominant_mode(host, modes):
    assert_same_waveform(host(BINARY, mode_array=modes), direct(BINARY))


def test_a_list_of_modes_that_changes_is_checked_again():
    modes = [(2, 2)]
    in_bilby(BINARY, mode_array=modes)
    modes.append((4, 4))
    with pytest.raises(ParameterError, match="mode_array"):
        in_bilby(BINARY, mode_array=modes)


@pytest.mark.parametrize(
    ("host", "name"),
    [(pycbc_grid, "long_asc_nodes"), (pycbc_sequence, "long_asc_nodes"), (in_gwsignal, "longAscNodes")],
)
def test_the_ascending_node_turns_the_polarisations_as_in_lal(host, name):
    from astropy import units

    plus, cross = host(BINARY, **{name: 0.4 * units.rad if host is in_gwsignal else 0.4})
    lal_plus, lal_cross = pycbc_grid(BINARY, "IMRPhenomXAS", long_asc_nodes=0.4)
    assert_same_waveform([plus[240], cross[240]], [lal_plus[240], lal_cross[240]], phase=1e-7, amplitude=0.02)
