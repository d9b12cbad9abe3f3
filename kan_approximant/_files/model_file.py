"""The model file: a network and what is known about it. docs/formats.md describes it."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from .._domain import WIDEST_DOMAIN, Domain
from .._physics.constants import CUTOFF_MF
from .._physics.harmonics import MODES
from .._physics.network import Bases, HigherModes, Network, Residual
from .._physics.splines import ORDER
from .._types import Floats
from .archive import Format, read_archive, write_archive
from .precession_arrays import arrays_of_precession, precession_from
from .shapes import MAX_SPLINES as MAX_SPLINES
from .shapes import MAX_TERMS as MAX_TERMS
from .shapes import basis_on, shaped

MODEL_FORMAT = Format("kan22-model", version=3, max_bytes=64 * 2**20)

KERR, BERTI = "kerr", "berti"
MODE_PARTS = ("real", "imaginary", "surfaces", "zeta")


class Description(NamedTuple):
    """What a model says about itself."""

    id: str
    calibrated: Domain
    limits: Domain
    lowest_mf: float  # the lowest Mf that the fit saw
    trained_on: str
    recipe: dict[str, Any]
    covered_mf: float  # from here up, the data cover the calibrated box
    held_out: dict[str, float] | None = None  # count, median, p90 and worst of the (2,2) mismatches, if measured
    modes_held_out: dict[str, float] | None = None  # the same with all modes
    precessing: Domain | None = None  # the box, in the spins' magnitudes, that the precessing part learned from
    precession_held_out: dict[str, float] | None = None  # the mismatches of its held-out waveforms


def read_model(path: str | os.PathLike[str]) -> tuple[Network, Description, bytes]:
    """A verified network, its description, and the bytes that they came from."""
    archive = read_archive(path, MODEL_FORMAT)
    with MODEL_FORMAT.reading(path):
        return *_parsed(_migrated(archive.metadata), archive.arrays), archive.content


def write_model(path: str | os.PathLike[str], network: Network, description: Description) -> None:
    """Write atomically, after the checks that a reader would make."""
    arrays = arrays_of(network)
    metadata = {key: v._asdict() if isinstance(v, Domain) else v for key, v in description._asdict().items()}
    metadata |= {"ringdown": KERR if network.kerr else BERTI, "modes": _higher_names(network)}
    kind = MODEL_FORMAT
    if network.precession:
        metadata["precession_terms"] = list(network.precession.terms)
    else:  # the lowest version that can hold it, which earlier releases read too
        kind = MODEL_FORMAT._replace(version=2)
        del metadata["precessing"], metadata["precession_held_out"]
    with MODEL_FORMAT.reading(path):
        _parsed(metadata, arrays)
    write_archive(path, kind, metadata, arrays)


def arrays_of(network: Network) -> dict[str, Floats]:
    """The network's arrays under the names that they have in a file."""
    arrays = {f"knots_{name}": basis.knots for name, basis in network.bases._asdict().items()}
    for name in ("phase", "amplitude"):
        arrays |= {f"{name}_{part}": array for part, array in getattr(network, name)._asdict().items()}
    arrays |= {"peak_delay": network.peak_delay, "join": network.join}
    if network.higher:
        for name, basis in zip(("s", *Bases._fields[2:]), network.higher.bases[1:], strict=True):
            arrays[f"modes_knots_{name}"] = basis.knots
        for (ell, m), ratio in network.higher.ratios.items():
            arrays |= {f"mode{ell}{m}_{part}": array for part, array in zip(MODE_PARTS, ratio, strict=True)}
    return arrays | (arrays_of_precession(network.precession) if network.precession else {})


def _higher_names(network: Network) -> list[str]:
    return [f"{ell}{m}" for ell, m in network.higher.ratios] if network.higher else []


def _migrated(metadata: Mapping[str, Any]) -> Mapping[str, Any]:
    if metadata["version"] > 1:
        return metadata
    return {**metadata, "ringdown": BERTI, "modes": [], "covered_mf": metadata["lowest_mf"]}


def _parsed(metadata: Mapping[str, Any], arrays: Mapping[str, Floats]) -> tuple[Network, Description]:
    if metadata["ringdown"] not in (KERR, BERTI):
        raise ValueError(f"ringdown is {metadata['ringdown']!r}, not {KERR!r} or {BERTI!r}")
    network = network_from(arrays)._replace(kerr=metadata["ringdown"] == KERR)
    if sorted(metadata["modes"]) != sorted(_higher_names(network)):
        raise ValueError(f"it lists the higher modes {metadata['modes']} and holds {_higher_names(network)}")
    listed, held = metadata.get("precession_terms"), network.precession and sorted(network.precession.terms)
    if (listed and sorted(listed)) != held:
        raise ValueError(f"it lists the precessing terms {listed} and holds {held}")
    description = _description_from(metadata)
    if network.precession and not (network.higher and network.kerr and description.precessing):
        raise ValueError("a precessing part needs higher modes, Kerr's ringdown and the box that it learned from")
    return network, description if network.precession else description._replace(precessing=None)


def network_from(arrays: Mapping[str, Floats]) -> Network:
    """The inverse of `arrays_of`, with Kerr's ringdown; a ValueError or KeyError says what does not fit."""
    bases = Bases(*(basis_on(f"knots_{name}", arrays[f"knots_{name}"]) for name in Bases._fields))
    if bases.u.knots[0] != 0 or bases.w.knots[0] != 0:
        raise ValueError("the knots in u and w must start at 0")
    join = shaped(arrays, "join", (2,))
    if not (1 <= join[0] <= 1.5 and 0 <= join[1] <= 3):
        raise ValueError(f"join is {join.tolist()}, outside [1, 1.5] x [0, 3]")
    peak_delay = shaped(arrays, "peak_delay", (bases.eta.size, bases.chi_pn.size))
    multipliers = 2 if arrays["phase_zeta"].shape[1:] == (2 * bases.zeta.size,) else 1
    phase, amplitude = (
        _residual(arrays, name, Residual._fields, bases, multipliers) for name in ("phase", "amplitude")
    )
    return Network(bases, phase, amplitude, peak_delay, join, True, _higher_modes(arrays), precession_from(arrays))


def _higher_modes(arrays: Mapping[str, Floats]) -> HigherModes | None:
    names = {(ell, m): f"mode{ell}{m}" for ell, m in MODES[1:] if f"mode{ell}{m}_real" in arrays}
    if not names:
        return None
    s, *rest = (basis_on(f"modes_knots_{name}", arrays[f"modes_knots_{name}"]) for name in ("s", *Bases._fields[2:]))
    if s.knots[0] != 0:
        raise ValueError("the knots in s must start at 0")
    bases = Bases(s, s, *rest)
    ratios = {mode: _residual(arrays, name, MODE_PARTS, bases, 2) for mode, name in names.items()}
    for mode, ratio in ratios.items():
        if ratio.u[:, 1 - ORDER :].any() or ratio.w[:, 1 - ORDER :].any():
            raise ValueError(f"the last {ORDER - 1} coefficients of each curve of {names[mode]} must be 0")
    return HigherModes(bases, ratios)


def _residual(
    arrays: Mapping[str, Floats], name: str, parts: tuple[str, ...], bases: Bases, multipliers: int
) -> Residual:
    u, w, surfaces, zeta = (f"{name}_{part}" for part in parts)
    rows_u, rows_w = (len(np.atleast_1d(arrays[curves])) for curves in (u, w))
    terms = rows_u + rows_w - 2
    if min(rows_u, rows_w) < 1 or terms > MAX_TERMS:
        raise ValueError(f"{name} has {rows_u - 1} + {rows_w - 1} terms; the limits are 0 and {MAX_TERMS}")
    return Residual(
        shaped(arrays, u, (rows_u, bases.u.size)),
        shaped(arrays, w, (rows_w, bases.w.size)),
        shaped(arrays, surfaces, (terms, bases.eta.size, bases.chi_pn.size)),
        shaped(arrays, zeta, (terms, multipliers * bases.zeta.size)),
    )


def _description_from(metadata: Mapping[str, Any]) -> Description:
    for key, kind in (("id", str), ("trained_on", str), ("recipe", dict)):
        if not isinstance(metadata[key], kind):
            raise ValueError(f"{key} is {metadata[key]!r}, not a {kind.__name__}")
    limits = _domain("limits", metadata["limits"], within=WIDEST_DOMAIN)
    calibrated = _domain("calibrated", metadata["calibrated"], within=limits)
    lowest_mf, covered_mf = float(metadata["lowest_mf"]), float(metadata["covered_mf"])
    if not 0 < lowest_mf < CUTOFF_MF:
        raise ValueError(f"lowest_mf is {lowest_mf}, outside (0, {CUTOFF_MF})")
    if not lowest_mf <= covered_mf < CUTOFF_MF:
        raise ValueError(f"covered_mf is {covered_mf}, outside [{lowest_mf}, {CUTOFF_MF})")
    precessing = metadata.get("precessing")
    return Description(
        metadata["id"], calibrated, limits, lowest_mf, metadata["trained_on"], metadata["recipe"], covered_mf,
        held_out=_scores("held_out", metadata.get("held_out")),
        modes_held_out=_scores("modes_held_out", metadata.get("modes_held_out")),
        precessing=None if precessing is None else _domain("precessing", precessing, within=calibrated),
        precession_held_out=_scores("precession_held_out", metadata.get("precession_held_out")),
    )  # fmt: skip


def _scores(name: str, scores: dict[str, float] | None) -> dict[str, float] | None:
    if scores is not None and not all(0 <= scores[key] < 1e9 for key in ("count", "median", "p90", "worst")):
        raise ValueError(f"{name} is {scores}: its count and mismatches must be finite and at least 0")
    return scores


def _domain(name: str, fields: Mapping[str, Any], within: Domain) -> Domain:
    domain = Domain(float(fields["mass_ratio"]), float(fields["spin"]))
    if not (1 <= domain.mass_ratio <= within.mass_ratio and 0 <= domain.spin <= within.spin):
        raise ValueError(f"{name} ({domain}) must lie within {within}")
    return domain
