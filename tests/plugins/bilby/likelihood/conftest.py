import logging
import warnings

import bilby
import pytest
from bilby.gw import GravitationalWaveTransient

from kan_approximant import ExtrapolationWarning
from kan_approximant.plugins._hosts import messages
from kan_approximant.plugins.bilby import KANLikelihood
from kan_approximant.plugins.bilby.likelihood import transient
from tests.plugins.bilby.likelihood.support import generator_for, loud_network, priors_for


@pytest.fixture
def said(caplog, monkeypatch):
    """What KANLikelihood logs from here on."""
    monkeypatch.setattr(logging.getLogger("bilby"), "propagate", True)
    messages.log_once.cache_clear()
    return lambda: [record.message for record in caplog.records if record.message.startswith("KANLikelihood")]


@pytest.fixture(scope="session")
def tables(tmp_path_factory):
    """Coarse tables for the distance, without and with the phase. Both classes read whichever they are given."""
    network, found = loud_network("KAN22")[0], {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(transient, "TABLE_SHAPE", (40, 80))
        for phase in (False, True):
            found[phase] = str(tmp_path_factory.mktemp("table") / "table.npz")
            KANLikelihood(
                network,
                generator_for("KAN22"),
                priors=priors_for(),
                distance_marginalization=True,
                phase_marginalization=phase,
                distance_marginalization_lookup_table=found[phase],
            )
    return found


@pytest.fixture(autouse=True)
def without_extrapolation_warnings():
    """bilby's priors reach past the calibrated box."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ExtrapolationWarning)
        yield


@pytest.fixture(autouse=True)
def quick_runs(monkeypatch):
    """Each `run_sampler` would otherwise list every package and module, and keep an earlier run's `clean=True`."""
    monkeypatch.setattr(bilby.core.sampler, "env_package_list", lambda **_: {})
    monkeypatch.setattr(bilby.core.sampler, "loaded_modules_dict", dict)
    monkeypatch.setattr(bilby.core.utils.command_line_args, "clean", False)


@pytest.fixture
def both(tmp_path, monkeypatch):
    """Call a function with each class, in a folder of its own. Two costs that are not the likelihood's are cut."""
    monkeypatch.setattr(bilby.core.sampler.base_sampler.Sampler._time_likelihood, "__defaults__", (3,))
    monkeypatch.setattr(bilby.gw.conversion, "luminosity_distance_to_redshift", lambda distance, *_: distance / 4400)

    def call(function, *arguments):
        for kind in (KANLikelihood, GravitationalWaveTransient):
            (tmp_path / kind.__name__).mkdir()
            monkeypatch.chdir(tmp_path / kind.__name__)
            yield function(kind, *arguments)

    return call
