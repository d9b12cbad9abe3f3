from importlib.metadata import entry_points

import bilby
import numpy as np
import pytest
from astropy import units
from gwpy.frequencyseries import FrequencySeries
from gwpy.timeseries import TimeSeries
from lalsimulation.gwsignal import GenerateFDWaveform, GenerateTDWaveform
from pycbc.waveform import get_td_waveform

from kan_approximant import ParameterError
from kan_approximant.plugins.gwsignal import KAN22
from tests.plugins.adapters import BINARY, FREQUENCIES, bilby_parameters, direct, gwsignal_parameters, pycbc_parameters
from tests.support import assert_same_waveform

PARAMETERS = gwsignal_parameters(BINARY)


def test_the_entry_point():
    assert entry_points(group="gwsignal_models")["KAN22"].load() is KAN22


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


@pytest.mark.parametrize("changes", [{"mass1": 36.0}, {"distance": 3 * units.kg}, {"mass2": None}])
def test_wrong_or_missing_units(changes):
    with pytest.raises(ParameterError, match=f"{next(iter(changes))} = .* must be a quantity that converts to"):
        GenerateFDWaveform(PARAMETERS | changes, KAN22())


def test_through_bilbys_gwsignal_generator():
    class Generator(bilby.gw.waveform_generator.GWSignalWaveformGenerator):
        def _create_generator(self, waveform_approximant=None):
            return KAN22()

    arguments = {"waveform_approximant": "KAN22", "reference_frequency": BINARY["f_ref"]}
    generator = Generator(duration=8, sampling_frequency=1024, waveform_arguments=arguments)
    strain = generator.frequency_domain_strain(bilby_parameters(BINARY))
    assert_same_waveform([strain["plus"], strain["cross"]], direct(BINARY))
