import pickle
from importlib.metadata import entry_points

import numpy as np
import pytest
from astropy import units
from bilby.gw.waveform_generator import GWSignalWaveformGenerator
from gwpy.frequencyseries import FrequencySeries
from gwpy.timeseries import TimeSeries
from lalsimulation.gwsignal import GenerateFDWaveform, GenerateTDWaveform
from pycbc.waveform import get_td_waveform, get_waveform_filter_length_in_time

from kan_approximant import ParameterError
from kan_approximant._approximants import APPROXIMANTS
from kan_approximant.plugins.gwsignal import KAN22, KANHM
from tests.plugins.adapters import (
    BINARY,
    FREQUENCIES,
    GENERATORS,
    bilby_gwsignal_generator,
    bilby_parameters,
    both_signs,
    direct,
    gwsignal_parameters,
    in_gwsignal,
    pycbc_parameters,
    usual,
)
from tests.support import assert_same_waveform

PARAMETERS = gwsignal_parameters(BINARY)


def test_the_entry_point(approximant):
    assert entry_points(group="gwsignal_models")[approximant].load() is GENERATORS[approximant]


def test_gwpy_series_come_out():
    plus, _ = GenerateFDWaveform(PARAMETERS, KAN22())
    assert isinstance(plus, FrequencySeries)
    np.testing.assert_array_equal(plus.frequencies.to_value(units.Hz), FREQUENCIES)


@pytest.mark.filterwarnings("ignore:This code is currently UNREVIEWED")
def test_time_domain_is_pycbcs():
    plus, cross = GenerateTDWaveform(PARAMETERS | {"deltaT": units.s / 4096, "condition": 1}, KAN22())
    assert isinstance(plus, TimeSeries) and plus.unit == units.one
    envelope, times = np.hypot(plus.value, cross.value), plus.times.value
    assert abs(times[np.argmax(envelope)]) < 1.2e-3
    other, _ = get_td_waveform(**pycbc_parameters(BINARY), f_lower=20.0, delta_t=1 / 4096)
    late = (times > -0.1) & (times < 0.003)
    # gwsignal's own conditioning may label the samples one step early.
    expected = [np.interp(times[late] + steps / 4096, other.sample_times.numpy(), other.numpy()) for steps in (0, 1)]
    assert np.abs(plus.value[late] - expected).max(1).min() < 0.01 * envelope.max()


def test_higher_modes_in_time_are_whole_and_do_not_wrap():
    """Against PyCBC's own transform, over all of the time in which its (5,5) mode is past the turn-on."""
    generator = KANHM()
    plus, cross = GenerateTDWaveform(PARAMETERS | {"deltaT": units.s / 4096, "condition": 1}, generator)
    others = get_td_waveform(**pycbc_parameters(BINARY, "KANHM"), f_lower=20.0, delta_t=1 / 4096)
    late = (plus.times.value > -1) & (plus.times.value < 0.03)
    for ours, other in zip((plus, cross), others, strict=True):
        expected = np.interp(ours.times.value[late], other.sample_times.numpy(), other.numpy())
        assert np.abs(ours.value[late] - expected).max() < 3e-3 * np.abs(expected).max()
    assert plus.times.value[0] < -get_waveform_filter_length_in_time(**pycbc_parameters(BINARY, "KANHM"), f_lower=20)
    assert_same_waveform(GenerateFDWaveform(PARAMETERS, generator)[0].value, direct(BINARY, "KANHM")[0])


@pytest.mark.parametrize(
    ("options", "modes"),
    [
        ({"lmax": 2}, [(2, 2), (2, 1)]),
        ({"lmax": 5}, "all"),
        ({"lmax": 3, "ModeArray": both_signs((3, 3), (4, 4))}, [(3, 3)]),
        ({"ModeArray": "(2,+2),(2,-2),(4,+3),(4,-3)"}, [(2, 2), (4, 3)]),
    ],
)
def test_gwsignals_own_ways_to_choose_modes(options, modes):
    assert_same_waveform(in_gwsignal(BINARY, "KANHM", **options), direct(BINARY, modes=modes))


def test_kan22_takes_no_lmax_but_two():
    assert_same_waveform(in_gwsignal(BINARY, lmax=2), direct(BINARY))
    for lmax in (1, 3):
        with pytest.raises(ParameterError, match=f"lmax = {lmax} is refused"):
            in_gwsignal(BINARY, lmax=lmax)


@pytest.mark.parametrize("changes", [{"mass1": 36.0}, {"distance": 3 * units.kg}, {"mass2": None}])
def test_wrong_or_missing_units(changes):
    with pytest.raises(ParameterError, match=f"{next(iter(changes))} = .* must be a quantity that converts to"):
        GenerateFDWaveform(PARAMETERS | changes, KAN22())


def test_through_bilbys_gwsignal_generator(approximant):
    """A time series in between must not change the frequency series, as it does for LAL's own generators."""
    generator, binary = bilby_gwsignal_generator(approximant, reference_frequency=BINARY["f_ref"]), usual(approximant)
    for _ in range(2):
        strain = generator.frequency_domain_strain(bilby_parameters(binary))
        assert_same_waveform([strain["plus"], strain["cross"]], direct(binary, approximant), 1e-7, 1e-7)
        generator.time_domain_strain(bilby_parameters(binary))
        generator = pickle.loads(pickle.dumps(generator))


@pytest.mark.filterwarnings("ignore:This code is currently UNREVIEWED")
@pytest.mark.parametrize("masses", [(36.0, 29.0), (18.0, 9.0), (120.0, 60.0)])
def test_bilbys_time_series_holds_the_merger_as_with_lals_model(approximant, masses):
    """bilby asks for no conditioning, and keeps only the first 8 s."""
    parameters = bilby_parameters(BINARY | {"mass1": masses[0], "mass2": masses[1]})
    ours, theirs = (
        generator.time_domain_strain(parameters)
        for generator in (
            bilby_gwsignal_generator(approximant),
            bilby_gwsignal_generator(APPROXIMANTS[approximant].counterpart, GWSignalWaveformGenerator),
        )
    )
    for name in ("plus", "cross"):
        spectra = [np.fft.rfft(strain[name]) * (FREQUENCIES > 30) for strain in (ours, theirs)]
        sizes = np.linalg.norm(spectra, axis=1)
        overlap = np.fft.ifft(spectra[0] * spectra[1].conj(), 2**17) * 2**17 / sizes.prod()
        assert overlap.real.max() > 0.95 and sizes[0] == pytest.approx(sizes[1], rel=0.05)


def test_an_unconditioned_series_is_the_end_of_the_whole_one(approximant):
    """From when the (2,2) mode is at f22_start. The whole one starts low enough to have (2,1) there."""
    parameters = gwsignal_parameters(usual(approximant)) | {"deltaT": units.s / 2048, "longAscNodes": 0.3 * units.rad}
    generator = GENERATORS[approximant]()
    short = GenerateTDWaveform(parameters | {"f22_start": 30 * units.Hz}, generator)
    whole = get_td_waveform(
        **pycbc_parameters(usual(approximant), approximant), long_asc_nodes=0.3, f_lower=10.0, delta_t=1 / 2048
    )
    start = -get_waveform_filter_length_in_time(**pycbc_parameters(BINARY), f_lower=30)
    for ours, other in zip(short, whole, strict=True):
        times = ours.times.value
        expected = np.interp(times, other.sample_times.numpy(), other.numpy())
        assert np.abs(ours.value - expected)[times > start].max() < 0.01 * np.abs(expected).max()
        assert 1.5 * start < times[0] < start and abs(ours.value[0]) < 1e-3 * np.abs(expected).max()
