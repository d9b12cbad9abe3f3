"""Errors and warnings in a host's own terms."""

from __future__ import annotations

import logging
import re
from collections.abc import Callable, Mapping
from functools import cache

from kan_approximant._approximants import APPROXIMANTS, Approximant
from kan_approximant._errors import ParameterError

PYCBC_LOG, BILBY_LOG, GWSIGNAL_LOG = "pycbc.waveform", "bilby", "kan_approximant"


def renamed(error: ParameterError, names: Mapping[str, str]) -> ParameterError:
    """The same error, with each parameter under the host's own name for it."""
    return type(error)(re.sub(r"\w+(?= =)", lambda match: names.get(match[0], match[0]), str(error)))


def models_that(can: Callable[[Approximant], bool]) -> str:
    """The names of the models that can do something, for advice."""
    return " or ".join(name for name, model in APPROXIMANTS.items() if can(model)) or "another model"


@cache
def log_once(log: str, message: str) -> None:
    """Log a warning, the first time only."""
    logging.getLogger(log).warning(message)
