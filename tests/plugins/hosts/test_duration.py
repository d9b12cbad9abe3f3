"""The length that PyCBC is told, against the signal itself and against LAL."""

import numpy as np
import pytest
from pycbc.pnutils import get_imr_duration
from pycbc.waveform import get_waveform_filter_length_in_time

from kan_approximant import ParameterError, UniformGrid, load_model, waveform
from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.systems import System
from tests.support import random_binaries
from tests.tilted import IN_PLANE, random_tilted

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")

NAMES = "mass1", "mass2", "spin1z", "spin2z"


def length(binary, f_lower, approximant="KAN22", **options):
    binary = dict(zip(NAMES, binary, strict=False))
    return get_waveform_filter_length_in_time(approximant, f_lower=f_lower, **binary, **options)


def measured(binary, f_lower, mode):
    """Seconds from when a mode's frequency in time passes `f_lower` until its amplitude is 2% of the peak."""
    seconds = sum(binary[:2]) * SOLAR_MASS_SECONDS
    grid = UniformGrid(1 / (2**15 * seconds), 2**15)
    rise = np.clip(np.arange(grid.size) * grid.delta_f / f_lower * 4 - 2.6, 0, 1)  # from 0.65 to 0.9 f_lower
    spectrum = (
        waveform(grid, *binary, inclination=1.0, f_min=0.6 * f_lower, modes=[mode])[0] * np.sin(np.pi / 2 * rise) ** 2
    )
    signal = np.roll(np.fft.ifft(spectrum), -1000)  # in steps of M
    frequency = np.angle(signal[1:] / signal[:-1]) / (2 * np.pi * seconds)
    peak = np.argmax(np.abs(signal))
    start = np.flatnonzero(frequency[:peak] < f_lower)[-1]
    return (peak + np.argmax(np.abs(signal[peak:]) < 0.02 * np.abs(signal[peak])) - start) * seconds


def test_it_holds_the_signal_and_little_more():
    for binary in [(150, 150, 0, 0), *random_binaries(27, 12, load_model().calibrated)]:
        f_lower = 0.008 / (sum(binary[:2]) * SOLAR_MASS_SECONDS)
        assert 1 <= length(binary, f_lower) / measured(binary, f_lower, (2, 2)) < 1.1


@pytest.mark.parametrize("mf", [0.02, 0.04])
def test_near_the_merger_it_is_imrphenomts(mf):
    """There a filter at f_lower rings for longer than the signal lasts, so the reference is a model in time."""
    for binary in random_binaries(27, 4, load_model().calibrated):
        seconds = sum(binary[:2]) * SOLAR_MASS_SECONDS
        times, amplitude, phase = (
            Approximant("IMRPhenomT").strain(System("", binary[0] / binary[1], *binary[2:])).centred()
        )
        start = times[(times < 0) & (np.gradient(phase, times) < 2 * np.pi * mf)][-1]
        end = times[(times > 0) & (amplitude < 0.02 * amplitude.max())][0]
        assert 0.95 < length(binary, mf / seconds) / seconds / (end - start) < 1.1


@pytest.mark.parametrize("mode", [(3, 3), (4, 4), (5, 5)])
def test_it_holds_the_longest_mode(mode):
    binary, modes = (80, 20, 0.3, 0), [(2, 2), (2, -2), mode, (mode[0], -mode[1])]
    assert 1 <= length(binary, 40, "KANHM", mode_array=modes) / measured(binary, 40, mode) < 1.1
    assert length(binary, 40, "KANHM") == pytest.approx(length(binary, 40 * 2 / 5))


def arrival(binary, in_plane, frequency, mode, f_ref):
    """Seconds before the peak by which half of a co-precessing mode's energy near `frequency` has arrived."""
    band = np.linspace(0.85, 1.15, 512)
    spectra = waveform(frequency * band, *binary, 1.0, 1.1, 0.3, f_ref, modes=[mode], **in_plane)
    signals = np.fft.ifft(spectra * np.exp(-(((band - 1) / 0.03) ** 2) / 2), 4096)
    energy = np.roll(np.abs(signals) ** 2, -512, 1).sum(0).cumsum()
    return (7 / 8 - np.searchsorted(energy, energy[-1] / 2) / 4096) / (frequency * (band[1] - band[0]))


@pytest.mark.parametrize(("mode", "mf", "least"), [((2, 2), 0.004, 0.75), ((5, 5), 0.01, 0.75), ((5, 5), 0.025, 0.45)])
def test_it_holds_a_precessing_signal_wherever_the_spins_are_given(mode, mf, least):
    for row in random_tilted(61, 30, load_model().calibrated):
        binary, in_plane = row[:4], dict(zip(IN_PLANE, row[4:], strict=True))
        f_lower = mf / (sum(binary[:2]) * SOLAR_MASS_SECONDS)
        spins = {name.replace("chi", "spin"): spin for name, spin in in_plane.items()}
        bound = length(binary, f_lower, "KANPHM", mode_array=[mode], **spins)
        for f_ref in (f_lower, 6 * f_lower):
            assert least < arrival(binary, in_plane, f_lower, mode, f_ref) / bound < 1


def test_against_lal():
    for binary in random_binaries(28, 30, load_model().calibrated, totals=(2.0, 50.0)):
        assert 1 < length(binary, 15) / (get_imr_duration(*binary, 15, "IMRPhenomXAS") / 1.1) < 1.06
    assert 0.096 < length((150, 150), 20) < 0.15  # IMRPhenomD's 0.096 s ends at the peak


def test_it_is_positive_and_grows_without_end_as_f_lower_falls():
    """PyCBC lowers f_lower until the length has grown by half, also for binaries that it will be refused."""
    for binary in [(100, 1, 0, 0), (36, 29, 0.999, 0), *random_binaries(29, 10, load_model().limits)]:
        seconds = sum(binary[:2]) * SOLAR_MASS_SECONDS
        lengths = np.array([length(binary, mf / seconds) for mf in np.geomspace(1e-9, 1, 40)]) / seconds
        assert lengths.min() > 50 and (np.diff(lengths[:30]) < 0).all()


@pytest.mark.parametrize(
    ("changes", "message"), [({"f_lower": 0}, "f_lower = 0.0"), ({"spin1z": np.nan}, "spin1z = nan")]
)
def test_refusals(changes, message):
    with pytest.raises(ParameterError, match=message):
        length((36, 29), **{"f_lower": 20} | changes)
