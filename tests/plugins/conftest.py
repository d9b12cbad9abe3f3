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


@pytest.fixture
def exactly(approximant, monkeypatch):
    """Precession from the definition, for identities between calls that are finer than the kernel's pieces."""
    if APPROXIMANTS[approximant].precessing:
        monkeypatch.setattr(load_model(), "_evaluator", evaluator_for(load_model()._network, REFERENCE))


@pytest.fixture
def said(caplog, monkeypatch):
    """The hosts' logs, as in a process that has said nothing yet."""
    monkeypatch.setattr(logging.getLogger("bilby"), "propagate", True)
    _messages.log_once.cache_clear(), _bilby._screen_and_report.cache_clear()
    return caplog
