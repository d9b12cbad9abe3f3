"""bilby and gwsignal choose a model by a function or a class, and carry a name beside it, which results record."""

from __future__ import annotations

import re

from kan_approximant._approximants import APPROXIMANTS

# The families of LAL, PyCBC and pyseobnr, and our own models.
_FAMILIES = re.compile(
    r"phen|eob|taylor|pade|^nr|sur\d|surrogate|^eccentric|spindominated|^hgimri|ppn|ringdown|esigma|^externalpython"
    rf"|^({'|'.join(APPROXIMANTS)})",
    re.IGNORECASE,
)


def names_another_model(label: object, approximant: str) -> bool:
    """Whether a reader would take `label` for some model other than `approximant`."""
    return not str(label).upper().startswith(approximant) and _FAMILIES.search(str(label)) is not None
