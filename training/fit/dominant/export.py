"""From fitted residuals to a network that keeps time, and to its file."""

from __future__ import annotations

import hashlib
import math
import os
from collections.abc import Mapping
from dataclasses import asdict

import numpy as np

from kan_approximant._files.model_file import Description, arrays_of, write_model
from kan_approximant._physics.baseline import taylorf2_phase
from kan_approximant._physics.network import TIMING_BAND, Network, Residual
from kan_approximant._physics.remnant import RingdownFit
from kan_approximant._types import Floats

from ...data.records import Record
from ...sources.systems import binaries
from ..knots import surface_roughness
from .continuation import continued
from .coverage import covered_mf
from .fitting import Fit

# Against the data's mean square error in M^2; the time of a flat peak is itself uncertain by about 1 M.
PEAK_SMOOTHING = 0.1
# The tail takes the splines' slope, which is poorly fitted at the very end of the data. In units of x_RD.
JOIN_MARGIN = 0.03


def network_of(fit: Fit, residuals: Mapping[str, Residual]) -> Network:
    """Complete the residuals with what their loss leaves free: the time origin, and the phase below the data."""
    join = np.array([max(fit.band_end[0] - JOIN_MARGIN, 1.0), fit.band_end[1]])
    phase = residuals["phase"]
    if fit.form > 1 and not fit.recipe.continuation_weight:
        phase = continued(fit.bases.u, phase)
    return Network(fit.bases, phase, residuals["amplitude"], _peak_delay_surface(fit), join, kerr=fit.form > 1)


def model_id(network: Network, name: str) -> str:
    """`name` and a digest of the coefficients."""
    digest = hashlib.sha256(b"".join(np.ascontiguousarray(array).tobytes() for array in arrays_of(network).values()))
    return f"{name}-{digest.hexdigest()[:8]}"


def export(
    path: str | os.PathLike[str],
    fit: Fit,
    network: Network,
    name: str,
    seed: int,
    held_out: Mapping[str, float] | None = None,
) -> None:
    """Write a model file. `held_out` summarises the mismatches of waveforms that the fit did not see."""
    # A description that another begins with says nothing more.
    sources = [a for a in fit.descriptions if not any(b != a and b.startswith(a) for b in fit.descriptions)]
    description = Description(
        id=model_id(network, name),
        calibrated=fit.calibrated,
        limits=fit.limits,
        lowest_mf=fit.lowest_mf,
        trained_on=f"{len(fit.train)} waveforms from {'; and '.join(sources)}.",
        recipe=asdict(fit.recipe) | {"seed": seed},
        covered_mf=max(covered_mf(fit.train, fit.calibrated), fit.lowest_mf),
        held_out=None if held_out is None else dict(held_out),
    )
    write_model(path, network, description)


def _peak_delay(record: Record, ringdown: RingdownFit) -> float:
    """The mean time of the timing band, in M after the amplitude peak."""
    binary = record.system.binary
    x = np.array(TIMING_BAND) * ringdown(binary).frequency
    phase = record.at(x).phase - taylorf2_phase(x, binary)
    return float(-(phase[1] - phase[0]) / (2 * math.pi * (x[1] - x[0])))


def _peak_delay_surface(fit: Fit) -> Floats:
    bases, binary = fit.bases, binaries([record.system for record in fit.train])
    eta, chi = bases.eta.matrix(binary.eta), bases.chi_pn.matrix(binary.chi_pn)
    design = (eta[:, :, None] * chi[:, None, :]).reshape(len(fit.train), -1)
    delays = np.array([_peak_delay(record, fit.ringdown) for record in fit.train])
    normal = design.T @ design / len(delays) + PEAK_SMOOTHING * surface_roughness(bases)
    return np.linalg.lstsq(normal, design.T @ delays / len(delays), rcond=None)[0].reshape(bases.eta.size, -1)
