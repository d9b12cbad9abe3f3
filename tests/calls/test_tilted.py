"""The checks on in-plane spins, for single calls and for batches."""

import warnings

import numpy as np
import pytest

from kan_approximant import DomainError, ExtrapolationWarning, ParameterError, load_model, waveform
from tests.tilted import P

F = [20.0, 60.0]


def alone_and_in_a_batch(changes):
    """In the batch the fault is in the middle, among binaries that reach farther in other ways."""
    yield P | changes
    others = P | dict(mass1=[70, 40, 30], chi1=[0.6, 0.3, -0.6], chi1x=[0, 0.5, 0], chi1y=[0, 0.2, 0])
    yield others | {name: np.where([0, 1, 0], value, others[name]) for name, value in changes.items()}


@pytest.mark.parametrize(
    ("changes", "error", "message"),
    [
        (
            dict(chi1x=0.1, chi1y=0.8, chi1=0.8),
            DomainError,
            r"magnitude of body 1, 1.135782, is past the limit of 0.99",
        ),
        (dict(chi2x=0.95), DomainError, "magnitude of body 2"),
        (dict(mass1=300.0), DomainError, "mass ratio 30 "),
        (dict(chi2y=np.nan), ParameterError, "chi2y = nan must be finite"),
        (dict(chi1x=np.inf), ParameterError, "chi1x = inf must be finite"),
        (dict(f_ref=0.0), ParameterError, "f_ref must be given with chi"),
        (dict(f_ref=1e-3), DomainError, r"f_ref = 0.001 Hz is below the limit for tilted spins, 0.00406 Hz"),
    ],
)
def test_refusals(changes, error, message):
    for arguments in alone_and_in_a_batch(changes):
        with pytest.raises(error, match=message):
            waveform(F, **arguments)


def test_a_missing_reference_and_a_band_from_nearly_nothing():
    with pytest.raises(ParameterError, match="f_ref must be given with chi1x = 0.5"):
        waveform(F, **P | {"f_ref": None})
    with pytest.raises(DomainError, match="the lowest positive frequency = 0.001 Hz is below the limit"):
        waveform([1e-3, 20], **P)
    with pytest.raises(ParameterError, match="chi1x .* real number"):
        waveform(F, **P | {"chi1x": "a"})
    with pytest.raises(ParameterError, match=r"do not broadcast: mass1 \(2,\), chi2y \(3,\)"):
        waveform(F, **P | {"mass1": [40, 41], "chi2y": [0.1, 0.2, 0.3]})


def test_zeros_ask_for_nothing():
    old = load_model("kanhm-7d26a8a4")
    np.testing.assert_array_equal(old.waveform(F, 40, 10, chi1x=0, chi2y=-0.0), old.waveform(F, 40, 10))
    assert old.waveform(F, 40, 10, chi1x=np.zeros(3))[0].shape == (3, 2)


def test_the_limits_are_on_magnitudes():
    with pytest.warns(ExtrapolationWarning, match="spin magnitudes 0.989949, "):
        assert np.isfinite(waveform(F, **P | dict(chi1x=0, chi1y=0.7, chi1=0.7))).all()
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        waveform(F, **P | dict(chi1x=0.48, chi1y=0, chi1=0.64))


@pytest.mark.parametrize("name", ["kanhm-7d26a8a4", "kan22-b2c140dd"])
def test_earlier_models_say_what_they_lack(name):
    for arguments in alone_and_in_a_batch({"chi1x": 0.5}):
        with pytest.raises(ParameterError, match=f"{name} has no precessing part, so it cannot serve KANPHM"):
            load_model(name).waveform(F, **arguments | {"modes": None})
