"""No result may record one model's name for another's waveform."""

import pytest
from lalsimulation.gwsignal import GenerateFDWaveform
from pycbc.waveform import fd_approximants, td_approximants

from kan_approximant import ParameterError
from tests.plugins.adapters import BINARY, GENERATORS, direct, gwsignal_parameters, in_bilby
from tests.support import assert_same_waveform

# "multiband" is a wrapper of PyCBC's, not a model.
KNOWN = {*fd_approximants(), *td_approximants(), "SEOBNRv5HM"} - {"multiband"}


def labelled_in_bilby(approximant, label):
    return in_bilby(BINARY, approximant, waveform_approximant=label)


def labelled_in_gwsignal(approximant, label):
    parameters = gwsignal_parameters(BINARY) | {"approximant": label}
    return [h.value for h in GenerateFDWaveform(parameters, GENERATORS[approximant]())]


@pytest.mark.parametrize("host", [labelled_in_bilby, labelled_in_gwsignal])
def test_every_other_models_name_is_refused(host, approximant):
    for label in KNOWN - {approximant, f"{approximant}_INTERP"}:
        with pytest.raises(ParameterError, match=f"approximant = '{label}' is refused"):
            host(approximant, label)


def test_a_name_of_the_users_own_passes_with_a_warning(approximant, said):
    for label in (approximant, f"{approximant.lower()}-retrained", "my model"):
        for host in (labelled_in_bilby, labelled_in_gwsignal):
            assert_same_waveform(host(approximant, label), direct(BINARY, approximant))
    assert said.text.count("results will record") == 2
