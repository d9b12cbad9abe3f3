"""What every host must do alike, for every model."""

import numpy as np
import pytest
from astropy import units

from kan_approximant import DomainError, EmptyBandError, ParameterError, load_model
from tests.plugins.adapters import (
    BAND,
    BINARY,
    FREQUENCIES,
    HOSTS,
    PRECESSING,
    SPIN_NAMES,
    both_signs,
    direct,
    in_bilby,
    in_gwsignal,
    in_torch,
    on_the_command_line,
    pycbc_grid,
    pycbc_sequence,
    with_modes,
)
from tests.support import FIXTURES, assert_same_waveform

EVERYWHERE = pytest.mark.parametrize("host", [*HOSTS, in_torch, on_the_command_line])
IN_EACH_HOST = pytest.mark.parametrize("host", HOSTS)


@EVERYWHERE
@pytest.mark.parametrize("changes", [{}, {"mass1": 3.0, "mass2": 6.0, "chi1": 0.0}, {"mass1": 150.0, "mass2": 150.0}])
def test_the_same_waveform(host, approximant, changes):
    assert_same_waveform(host(BINARY | changes, approximant), direct(BINARY | changes, approximant))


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
@pytest.mark.parametrize("mode", [(2, 2), (2, 1), (3, 3), (3, 2), (4, 4)])
@pytest.mark.parametrize("masses", [(18.0, 6.0), (6.0, 18.0)])
def test_each_modes_conventions_are_imrphenomxhms(host, mode, masses):
    """Where the mode shows the orbit at f_ref. Another convention would be a quarter turn or more away."""
    binary = BINARY | {"mass1": masses[0], "mass2": masses[1], "chi1": -0.2, "chi2": 0.1, "phase": 0.6, "f_ref": 44.0}
    ours = np.array(with_modes(host, binary, "KANHM", both_signs(mode)))
    theirs = np.array(pycbc_grid(binary, "IMRPhenomXHM", mode_array=both_signs(mode)))
    at_reference = 22 * mode[1] == FREQUENCIES
    assert_same_waveform(ours[:, at_reference], theirs[:, at_reference], phase=0.4, amplitude=0.3)


@IN_EACH_HOST
def test_each_call_returns_its_own_arrays(host, approximant):
    first = host(BINARY, approximant)
    first[0][:] = 0
    assert_same_waveform(first[1], direct(BINARY, approximant)[1])
    assert_same_waveform(host(BINARY, approximant), direct(BINARY, approximant))


@IN_EACH_HOST
@pytest.mark.filterwarnings("error:Conversion of an array")
@pytest.mark.parametrize("name", BINARY)
def test_an_array_of_one_number_is_that_number_and_a_longer_one_is_refused(host, approximant, name):
    for shape in ((), (1,), (1, 1)):
        assert_same_waveform(
            host(BINARY | {name: np.full(shape, BINARY[name])}, approximant), direct(BINARY, approximant)
        )
    for size in (0, 2):
        with pytest.raises(ParameterError, match=rf"an array of shape \({size},\) is refused"):
            host(BINARY | {name: np.full(size, BINARY[name])}, approximant)


@pytest.mark.filterwarnings("error:Conversion of an array")
@pytest.mark.parametrize(
    ("host", "name", "value"),
    [
        (pycbc_grid, "mass1", 36.0), (pycbc_grid, "delta_f", 0.125), (pycbc_grid, "f_lower", 20.0),
        (pycbc_grid, "f_final", 512.0), (pycbc_grid, "long_asc_nodes", 0.0), (pycbc_sequence, "spin1x", 0.0),
        (in_bilby, "minimum_frequency", 20.0), (in_bilby, "maximum_frequency", 512.0), (in_bilby, "pn_spin_order", -1),
    ],
)  # fmt: skip
@pytest.mark.parametrize("container", [list, np.array])
def test_so_too_for_the_hosts_own_options(host, name, value, container):
    assert_same_waveform(host(BINARY, **{name: container([value])}), direct(BINARY))
    with pytest.raises(ParameterError, match=f"{name} = an array"):
        host(BINARY, **{name: container([value, value])})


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
def test_the_same_refusals(host, approximant, changes, error, message):
    with pytest.raises(error, match=message):
        host(BINARY | changes, approximant)


@pytest.mark.parametrize(
    ("host", "name", "value"),
    [
        *[
            (host, *option)
            for host in (pycbc_grid, pycbc_sequence)
            for option in {
                "spin1x": 0.1, "spin2y": np.nan, "lambda1": 300.0, "dquad_mon2": 1.0, "eccentricity": 0.05,
                "dalpha2": 0.1, "dbeta1": -0.1, "domega220": 0.1, "phase_order": 6, "amplitude_order": 0,
                "dchi3": 0.1, "spin_order": 6, "mode_array": [[6, 6]], "numrel_data": "run.h5",
            }.items()
        ],
        *[
            (in_bilby, *option)
            for option in {
                "pn_phase_order": 4, "pn_amplitude_order": 2, "lambda_1": 300.0, "eccentricity": 0.1, "NonGRDChi2": 0.1,
                "dQuadMon1": 1.0, "mode_array": [[2, 2], [3, 1]], "numerical_relativity_file": "run.h5",
            }.items()
        ],
        *[
            (in_gwsignal, *option)
            for option in {
                "spin1y": 0.1, "lambda2": 10.0, "TidalOctupolarLambda1": 1.0, "eccentricity": 0.1, "dchi0": 0.1,
                "alphaPPE": 0.1, "liv": 1, "ModeArray": [(2, 0)], "spin1_tilt": 0.5, "chirp_mass": 20.0, "lmax": 6,
            }.items()
        ],
    ],
)  # fmt: skip
def test_physics_that_the_model_lacks(host, approximant, name, value):
    if approximant in PRECESSING and name in SPIN_NAMES.values():
        name = name.replace("spin", "chi")  # the model's own name for it, which the host would pass by
    host(BINARY, approximant)  # what passed before must not let the next through
    with pytest.raises(ParameterError, match=f"{name} = .* is refused"):
        host(BINARY, approximant, **{name: value})


@pytest.mark.parametrize(("host", "prefix"), [(pycbc_grid, ""), (pycbc_sequence, ""), (in_bilby, "pn_")])
@pytest.mark.parametrize(
    ("kind", "order"), [("phase", 7), ("phase", 8), ("phase", "7"), ("spin", 7), ("amplitude", 6), ("tidal", 10)]
)
def test_an_order_that_truncates_nothing_is_no_request(host, approximant, prefix, kind, order):
    assert_same_waveform(host(BINARY, approximant, **{f"{prefix}{kind}_order": order}), direct(BINARY, approximant))


@IN_EACH_HOST
@pytest.mark.parametrize("modes", [[["2", "2"], ["2", "-2"]], "22", [(2, 2)], np.array([[2, 2], [2, -2]])])
def test_asking_for_the_dominant_mode_gives_kan22(host, approximant, modes):
    assert_same_waveform(with_modes(host, BINARY, approximant, modes), direct(BINARY))


@IN_EACH_HOST
def test_kan22_takes_either_sign_silently_and_no_other_mode(host, said):
    for modes in (None, [(2, 2)], [(2, -2)]):
        assert_same_waveform(with_modes(host, BINARY, "KAN22", modes), direct(BINARY))
    assert "KAN22" not in said.text
    with pytest.raises(ParameterError, match="KAN22 has only the modes"):
        with_modes(host, BINARY, "KAN22", both_signs((2, 2), (3, 3)))


@IN_EACH_HOST
def test_kanhm_says_when_it_adds_a_mirror_mode(host, said):
    """IMRPhenomXHM would give another waveform for the same list."""
    expected = direct(BINARY, modes=[(2, 1), (3, 3)])
    assert_same_waveform(with_modes(host, BINARY, "KANHM", both_signs((3, 3), (2, 1))), expected)
    assert "IMRPhenomXHM" not in said.text
    for modes in ([(3, 3), (2, 1)], "21 2-1 33"):
        assert_same_waveform(with_modes(host, BINARY, "KANHM", modes), expected)
    assert said.text.count("which IMRPhenomXHM would leave out") == 1
    with pytest.raises(ParameterError, match=r"gives \(3, -3\) only together with \(3, 3\)"):
        with_modes(host, BINARY, "KANHM", [(2, 2), (2, -2), (3, -3)])


@pytest.mark.parametrize("modes", [[], [(2.5, 2)], [(2, 2, 2)], [(np.nan, 2)], "all", "(2,2) and more", 22j])
def test_unreadable_modes(approximant, modes):
    with pytest.raises(ParameterError, match="must be a list of pairs"):
        in_bilby(BINARY, approximant, mode_array=modes)


@IN_EACH_HOST
def test_a_model_without_higher_modes_says_so(host, monkeypatch):
    monkeypatch.setenv("KAN22_MODEL", str(FIXTURES / "model-v1.npz"))
    with pytest.raises(ParameterError, match="has no higher modes"):
        host(BINARY, "KANHM")
    with pytest.raises(ParameterError, match=r"has no mode \(3, 3\)"):
        with_modes(host, BINARY, "KANHM", both_signs((3, 3)))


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
    plus, cross = host(BINARY, **{name: 0.4 * units.rad if host is in_gwsignal else 0.4})
    lal_plus, lal_cross = pycbc_grid(BINARY, "IMRPhenomXAS", long_asc_nodes=0.4)
    assert_same_waveform([plus[240], cross[240]], [lal_plus[240], lal_cross[240]], phase=1e-7, amplitude=0.02)
