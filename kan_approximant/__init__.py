"""Binary black holes in the frequency domain: KAN22, the (2,2) mode; KANHM, with higher modes; KANPHM, precessing.

>>> import numpy as np, kan_approximant
>>> hp, hc = kan_approximant.waveform([20.0, 100.0], mass1=36, mass2=29, distance=400)
>>> round(float(np.angle(hp[0]) / np.pi), 6)  # the phase at the reference frequency is -3 pi / 4
-0.75
"""

# ruff: noqa: E402
from ._checkout import complete_checkout

complete_checkout(__path__)  # first, since the modules below load the kernel

from ._domain import Domain
from ._errors import DomainError, EmptyBandError, ExtrapolationWarning, FileFormatError, ParameterError
from ._frequencies import UniformGrid
from ._model import Model, inertial_modes, load_model, modes, waveform
from ._version import __version__

__all__ = [
    "Domain",
    "DomainError",
    "EmptyBandError",
    "ExtrapolationWarning",
    "FileFormatError",
    "Model",
    "ParameterError",
    "UniformGrid",
    "__version__",
    "inertial_modes",
    "load_model",
    "modes",
    "waveform",
]
