from importlib.metadata import entry_points

import bilby
import numpy as np
import pytest
from astropy import units
from gwpy.frequencyseries import FrequencySeries
from gwpy.timeseries import TimeSeries
from lalsimulation.gwsignal import GenerateFDWaveform, GenerateTDWaveform
from pycbc.waveform import get_td_waveform, get_waveform_filter_length_in_time

from kan_approximant import ParameterError
from kan_approximant.plugins.gwsignal import KAN22, KANHM
from tests.plugins.adapters import (
    BINARY,
    FREQUENCIES,
    GENERATORS,
    bilby_parameters,
    both_signs,
    direct,
    gwsignal_parameters,
    in_gwsignal,
    pycbc_parameters,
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
    class Generator(bilby.gw.waveform_generator.GWSignalWaveformGenerator):
        def _create_generator(self, waveform_approximant=None):
            return GENERATORS[approximant]()

    arguments = {"waveform_approximant": approximant, "reference_frequency": BINARY["f_ref"]}
    generator = Generator(duration=8, sampling_frequency=1024, waveform_arguments=arguments)
    strain = generator.frequency_domain_strain(bilby_parameters(BINARY))
    assert_same_waveform([strain["plus"], strain["cross"]], direct(BINARY, approximant))
