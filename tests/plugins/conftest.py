import logging

import pytest

from kan_approximant import load_model
from kan_approximant._approximants import APPROXIMANTS
from kan_approximant._calls.evaluators import REFERENCE, evaluator_for
from kan_approximant.plugins._hosts import messages as _messages
from kan_approximant.plugins.bilby import arguments as _bilby


@pytest.fixture(params=APPROXIMANTS)
def approximant(request):
    return request.param


@pytest.fixture(params=["kernel", "definition"])
def slack(request, approximant, monkeypatch):
    """Runs an identity between calls on both evaluators, and gives the factor on its bound.

    The precessing kernel's wider pieces err by a few parts in 1e8, and differently in each call.
    """
    if request.param == "kernel":
        return 10 if APPROXIMANTS[approximant].precessing else 1
    monkeypatch.setattr(load_model(), "_evaluator", evaluator_for(load_model()._network, REFERENCE))
    return 1


@pytest.fixture
def said(caplog, monkeypatch):
    """The hosts' logs, as in a process that has said nothing yet."""
    monkeypatch.setattr(logging.getLogger("bilby"), "propagate", True)
    _messages.log_once.cache_clear(), _bilby._screen_and_report.cache_clear()
    return caplog
