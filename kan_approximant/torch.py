"""The whole waveform as a batched, differentiable PyTorch function. It needs the extra `torch`."""

from __future__ import annotations

import math
from functools import lru_cache
from typing import Any

import numpy as np

try:
    import torch
    from torch.autograd.forward_ad import unpack_dual
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("kan_approximant.torch needs PyTorch: install the 'torch' extra", name="torch") from error

from ._calls.checks import real_array
from ._calls.frequencies import check_frequencies
from ._calls.sources import check_batch
from ._differentiable import check_precessing_batch, precesses
from ._frequencies import UniformGrid
from ._model import Model, load_model
from ._physics.harmonics import modes_of
from ._physics.network import Network
from ._physics.precession.twist import InPlane, Twist
from ._physics.reference import Source, polarisations
from ._torch_arrays import OnDevice

__all__ = ["waveform"]


def waveform(
    frequencies: Any,
    mass1: Any,
    mass2: Any,
    chi1: Any = 0.0,
    chi2: Any = 0.0,
    distance: Any = 1.0,
    inclination: Any = 0.0,
    phase: Any = 0.0,
    f_ref: Any = None,
    *,
    chi1x: Any = 0.0,
    chi1y: Any = 0.0,
    chi2x: Any = 0.0,
    chi2y: Any = 0.0,
    f_min: float = 0.0,
    f_max: float = math.inf,
    model: Model | None = None,
    modes: Any = None,
) -> tuple[torch.Tensor, torch.Tensor]:
    """`kan_approximant.waveform` for tensors, with the same arguments, units and checks.

    The result is complex128, on the device of the tensors given. `model` defaults to `load_model()`. If an in-plane
    spin is not 0, or carries a gradient, the whole batch precesses: every binary then needs `f_ref`, and has the
    limits of tilted spins.
    """
    model = model or load_model()
    mask, spins = model._mask(modes), (chi1x, chi1y, chi2x, chi2y)
    given = (mass1, mass2, chi1, chi2, distance, inclination, phase, 0.0 if f_ref is None else f_ref, *spins)
    band, shape, lowest = check_frequencies(_plain(frequencies), f_min, f_max, model._evaluator.survey)
    plain, width = list(map(real_array, Source._fields + InPlane._fields, map(_plain, given))), len(Source._fields)
    fixed = [None if _has_gradient(spin) else value for spin, value in zip(spins, plain[width:], strict=True)]
    tilted = precesses(model._description, fixed, plain[width - 1])
    check = check_precessing_batch if tilted else check_batch
    batch = check(model._description, plain, lowest, math.prod(shape), mask).shape[:-1]

    devices = [value.device for value in (frequencies, *given) if isinstance(value, torch.Tensor)]
    device = next((device for device in devices if device.type != "cpu"), torch.device("cpu"))
    if isinstance(frequencies, UniformGrid):
        frequencies = np.arange(frequencies.size) * float(frequencies.delta_f)
    network, frequencies = _network_on(model, device), _tensor(frequencies, device).reshape(-1)
    columns = [_tensor(value, device).broadcast_to(batch).reshape(-1) for value in given]
    source = Source(*columns[:width])
    if tilted and math.prod(batch):
        twist = Twist(network, source, InPlane(*columns[width:]), lowest, modes_of(mask), OnDevice(device))
        plus, cross = twist.polarisations(frequencies, *band[-2:])
    else:
        source = source._replace(f_ref=torch.where(source.f_ref == 0, lowest, source.f_ref))
        plus, cross = polarisations(network, frequencies, source, *band[-2:], OnDevice(device), modes_of(mask))
    return plus.reshape(batch + shape), cross.reshape(batch + shape)


def _has_gradient(value: Any) -> bool:
    return isinstance(value, torch.Tensor) and (value.requires_grad or unpack_dual(value).tangent is not None)


def _plain(value: Any) -> Any:
    if not isinstance(value, torch.Tensor):
        return value
    # `tolist` also works inside torch.func's gradient transforms, where `numpy` does not.
    return np.reshape(value.detach().tolist(), value.shape)


def _tensor(value: Any, device: torch.device) -> torch.Tensor:
    tensor = value if isinstance(value, torch.Tensor) else torch.from_numpy(np.array(value, dtype=float))
    return tensor.to(device, torch.float64)


@lru_cache(maxsize=8)
def _network_on(model: Model, device: torch.device) -> Network:
    with torch.inference_mode(False):  # a later call may want gradients through the same tensors
        return model._network.converted(lambda array: _tensor(array, device))
