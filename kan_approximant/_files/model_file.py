"""The model file: a network and what is known about it. docs/formats.md describes it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._domain import WIDEST_DOMAIN, Domain
from .._physics.constants import CUTOFF_MF
from .._physics.network import Bases, Network, Residual
from .._physics.splines import Basis
from .._types import Floats
from .archive import Format, read_archive, write_archive

MODEL_FORMAT = Format("kan22-model", version=1, max_bytes=64 * 2**20)

# The kernel sizes its scratch space by these.
MAX_SPLINES = 512
MAX_TERMS = 128

MIN_KNOT_SPACING = 1e-6
MAX_COEFFICIENT = 1e9


class Description(NamedTuple):
    """What a model says about itself."""

    id: str
    calibrated: Domain
    limits: Domain
    lowest_mf: float  # the lowest Mf that the fit saw
    trained_on: str
    recipe: dict[str, Any]


def read_model(path: str | os.PathLike[str]) -> tuple[Network, Description, bytes]:
    """A verified network, its description, and the bytes that they came from."""
    archive = read_archive(path, MODEL_FORMAT)
    with MODEL_FORMAT.reading(path):
        return network_from(archive.arrays), _description_from(archive.metadata), archive.content


def write_model(path: str | os.PathLike[str], network: Network, description: Description) -> None:
    """Write atomically, after the checks that a reader would make."""
    arrays = arrays_of(network)
    metadata = description._asdict() | {key: getattr(description, key)._asdict() for key in ("calibrated", "limits")}
    with MODEL_FORMAT.reading(path):
        network_from(arrays)
        _description_from(metadata)
    write_archive(path, MODEL_FORMAT, metadata, arrays)


def arrays_of(network: Network) -> dict[str, Floats]:
    """The network's arrays under the names that they have in a file."""
    arrays = {f"knots_{name}": basis.knots for name, basis in network.bases._asdict().items()}
    for name in ("phase", "amplitude"):
        arrays |= {f"{name}_{part}": array for part, array in getattr(network, name)._asdict().items()}
    return arrays | {"peak_delay": network.peak_delay, "join": network.join}


def network_from(arrays: Mapping[str, Floats]) -> Network:
    """The inverse of `arrays_of`; a ValueError or KeyError says what does not fit."""
    bases = Bases(*(_basis(f"knots_{name}", arrays[f"knots_{name}"]) for name in Bases._fields))
    if bases.u.knots[0] != 0 or bases.w.knots[0] != 0:
        raise ValueError("the knots in u and w must start at 0")
    join = _shaped(arrays, "join", (2,))
    if not (1 <= join[0] <= 1.5 and 0 <= join[1] <= 3):
        raise ValueError(f"join is {join.tolist()}, outside [1, 1.5] x [0, 3]")
    peak_delay = _shaped(arrays, "peak_delay", (bases.eta.size, bases.chi_pn.size))
    return Network(bases, _residual(arrays, "phase", bases), _residual(arrays, "amplitude", bases), peak_delay, join)


def _basis(name: str, knots: Floats) -> Basis:
    if knots.ndim != 1 or not 2 <= len(knots) <= MAX_SPLINES - 2:
        raise ValueError(f"{name} has the shape {knots.shape}; it must hold 2 to {MAX_SPLINES - 2} knots")
    if not (np.abs(knots).max() <= 10 and np.diff(knots).min() >= MIN_KNOT_SPACING):
        raise ValueError(f"{name} must rise in steps of at least {MIN_KNOT_SPACING} and stay within +-10")
    return Basis.on(knots)


def _residual(arrays: Mapping[str, Floats], name: str, bases: Bases) -> Residual:
    rows_u, rows_w = (len(np.atleast_1d(arrays[f"{name}_{part}"])) for part in "uw")
    terms = rows_u + rows_w - 2
    if min(rows_u, rows_w) < 1 or terms > MAX_TERMS:
        raise ValueError(f"{name} has {rows_u - 1} + {rows_w - 1} terms; the limits are 0 and {MAX_TERMS}")
    return Residual(
        _shaped(arrays, f"{name}_u", (rows_u, bases.u.size)),
        _shaped(arrays, f"{name}_w", (rows_w, bases.w.size)),
        _shaped(arrays, f"{name}_surfaces", (terms, bases.eta.size, bases.chi_pn.size)),
        _shaped(arrays, f"{name}_zeta", (terms, bases.zeta.size)),
    )


def _shaped(arrays: Mapping[str, Floats], name: str, shape: tuple[int, ...]) -> Floats:
    array = arrays[name]
    if array.shape != shape:
        raise ValueError(f"{name} has the shape {array.shape}, and the knots and terms call for {shape}")
    if not np.abs(array).max(initial=0.0) <= MAX_COEFFICIENT:
        raise ValueError(f"{name} holds a value past +-{MAX_COEFFICIENT:g}")
    return array


def _description_from(metadata: Mapping[str, Any]) -> Description:
    for key, kind in (("id", str), ("trained_on", str), ("recipe", dict)):
        if not isinstance(metadata[key], kind):
            raise ValueError(f"{key} is {metadata[key]!r}, not a {kind.__name__}")
    limits = _domain("limits", metadata["limits"], within=WIDEST_DOMAIN)
    calibrated = _domain("calibrated", metadata["calibrated"], within=limits)
    lowest_mf = float(metadata["lowest_mf"])
    if not 0 < lowest_mf < CUTOFF_MF:
        raise ValueError(f"lowest_mf is {lowest_mf}, outside (0, {CUTOFF_MF})")
    return Description(metadata["id"], calibrated, limits, lowest_mf, metadata["trained_on"], metadata["recipe"])


def _domain(name: str, fields: Mapping[str, Any], within: Domain) -> Domain:
    domain = Domain(float(fields["mass_ratio"]), float(fields["spin"]))
    if not (1 <= domain.mass_ratio <= within.mass_ratio and 0 <= domain.spin <= within.spin):
        raise ValueError(f"{name} ({domain}) must lie within {within}")
    return domain
