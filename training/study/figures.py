"""The figures of the paper's supplement."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from kan_approximant._files.plotting import panels
from kan_approximant._physics.baseline import velocity
from kan_approximant._physics.network import Network
from kan_approximant._physics.remnant import ringdown

from ..data.conditioning import PROTECTED_BEFORE, PROTECTED_DAMPING_TIMES, Conditioning, windowed
from ..data.dataset import Dataset
from ..data.records import Record, without_affine
from ..fit.dominant.fitting import Result
from ..sources.strain import Strain
from ..sources.systems import System, binaries
from .evaluation import network_spectrum, scored_band
from .mismatch import mismatch
from .pruning import TOLERANCE

ETA, CHI, ZETA = r"$\eta$", r"$\chi_{\rm PN}$", r"$\zeta$"


def window(path: Path, system: System, strain: Strain, choices: Conditioning) -> None:
    """The window over the whole record, and over the ringdown."""
    mode = ringdown(system.binary)
    kept, values = windowed(strain, mode, choices)
    peak, protected = kept.amplitude.max(), (-PROTECTED_BEFORE, PROTECTED_DAMPING_TIMES / (2 * math.pi * mode.width))
    with panels(path, 1, 2) as (whole, end):
        whole.plot(kept.times, kept.mode.real / peak, lw=0.6, label="Re $h_{22}$ / peak")
        end.semilogy(kept.times, kept.amplitude / peak, label="$|h_{22}|$ / peak")
        for axes in (whole, end):
            axes.plot(kept.times, values, label="window")
            axes.axvspan(*protected, color="0.85", label="protected")
            axes.set_xlabel("time after the peak / M")
        whole.set_title(_label(system), fontsize="medium")
        end.set(xlim=(-100, kept.times[-1] + 10), ylim=(3e-5, 2))
        end.legend(loc="lower left")


def split(path: Path, dataset: Dataset) -> None:
    """The four sets in three projections."""
    styles = {"train": ("o", "0.65"), "validation": ("s", "C0"), "test": ("^", "C2"), "stress": ("x", "C3")}
    with panels(path, 1, 3, width=3.8) as axes:
        for name, records in dataset.splits.items():
            binary = binaries([record.system for record in records])
            values = {ETA: binary.eta, CHI: binary.chi_pn, ZETA: binary.zeta}
            for panel, (x, y) in zip(axes, ((ETA, CHI), (ETA, ZETA), (CHI, ZETA)), strict=True):
                marker, colour = styles[name]
                panel.scatter(values[x], values[y], s=14, c=colour, marker=marker, label=f"{name} ({len(records)})")
                panel.set(xlabel=x, ylabel=y)
        axes[0].figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)


def factors(path: Path, network: Network, train: Sequence[Record]) -> None:
    """The phase's frequency factors, each over its largest value, and the first surface of each kind."""
    bases, phase, binary = network.bases, network.phase, binaries([record.system for record in train])
    lowest = min(scored_band(record).x[0] for record in train)
    clocks = (
        (bases.u, phase.u, velocity(lowest), r"$v = (\pi Mf)^{1/3}$", 0),
        (bases.w, phase.w, 0.1, r"$w = Mf / x_{\rm RD}$", len(phase.u) - 1),
    )
    eta, chi = (np.linspace(basis.knots[0], basis.knots[-1], 60) for basis in (bases.eta, bases.chi_pn))
    with panels(path, 2, 2) as axes:
        for top, bottom, (basis, rows, start, label, term) in zip(axes[:2], axes[2:], clocks, strict=True):
            points = np.linspace(start, basis.knots[-1], 400)
            curves = basis.matrix(points) @ rows[1:].T
            top.plot(points, curves / np.maximum(np.abs(curves).max(0), 1e-30), lw=1)
            top.set(xlabel=label, ylabel="frequency factor / its largest value")
            if len(rows) > 1:
                surface = bases.eta.matrix(eta) @ phase.surfaces[term] @ bases.chi_pn.matrix(chi).T
                bottom.figure.colorbar(
                    bottom.contourf(eta, chi, surface.T, 20), label="surface of the first term above"
                )
            bottom.scatter(binary.eta, binary.chi_pn, s=4, c="k")
            bottom.set(xlabel=ETA, ylabel=CHI)


def seeds(path: Path, ranks: Mapping[int, Sequence[float]], chosen: int, results: Sequence[Result]) -> None:
    """The validation median of every seed at both ranks, and its course at the lower one."""
    with panels(path, 1, 2) as (final, course):
        for (rank, medians), marker in zip(ranks.items(), "os", strict=True):
            final.plot(medians, marker, label=f"rank {rank}")
        final.axvline(chosen, color="0.8", zorder=0, label="chosen seed")
        final.set(xlabel="seed", ylabel="median validation mismatch", xticks=range(len(results)))
        final.set_ylim(0, 1.15 * max(map(max, ranks.values())))
        for seed, result in enumerate(results):
            course.semilogy(*zip(*result.history, strict=True), lw=1, label=f"seed {seed}")
        course.set(xlabel="step", ylabel="median validation proxy")
        final.legend(loc="lower left")
        course.legend()


def pruning(path: Path, report: Mapping[str, Any]) -> None:
    """The terms in order of size, and each trial deletion against the tolerance."""
    trials = report["trials"]
    with panels(path, 1, 2) as (sizes, outcomes):
        for name, values in report["contributions"].items():
            sizes.semilogy(range(1, len(values) + 1), sorted(values, reverse=True), "o-", label=name)
        sizes.set(xlabel="term, by size", ylabel="weighted RMS contribution")
        for key, label, offset in (("median", "median", -0.2), ("p90", "90th percentile", 0.2)):
            ratios = [trial[key] / report["full"][key] for trial in trials]
            outcomes.bar(np.arange(len(trials)) + offset, ratios, 0.4, label=label)
        outcomes.axhline(1 + TOLERANCE, color="k", ls="--", label="tolerance")
        names = [f"{trial['residual'][:3]}.\n{'gone' if trial['accepted'] else 'kept'}" for trial in trials]
        outcomes.set_xticks(range(len(trials)), names)
        outcomes.set(xlabel="term tried", ylabel="validation mismatch / the full model's")
        sizes.legend()
        outcomes.legend(loc="lower left")


def residual(path: Path, network: Network, record: Record) -> None:
    """One held-out waveform's amplitude correction, and the model's error in phase. IMRPhenomD too, if LAL is there."""
    band = scored_band(record)
    models = {"KAN22": network_spectrum(network, band.system, band.x)}
    try:
        from ..sources.lal_models import lal_spectrum
    except ImportError:
        pass
    else:
        models["IMRPhenomD"] = lal_spectrum("IMRPhenomD", band.system, band.x)
    with panels(path, 1, 2) as (amplitude, phase):
        amplitude.semilogx(band.x, band.log_amplitude, color="0.7", lw=4, label="held-out waveform")
        for name, h in models.items():
            ratio, label = h / band.spectrum, f"{name} (mismatch {mismatch(band.x, h, band.spectrum):.1e})"
            amplitude.semilogx(band.x, band.log_amplitude + np.log(np.abs(ratio)), lw=1, label=name)
            phase.semilogx(
                band.x, without_affine(band.x, np.unwrap(np.angle(ratio)), abs(h) ** 2 * band.x), label=label
            )
        amplitude.set(xlabel="Mf", ylabel="ln(|h| / Newtonian amplitude)")
        amplitude.set_title(_label(band.system), fontsize="medium")
        phase.set(xlabel="Mf", ylabel="projected phase error / rad")
        for axes in (amplitude, phase):
            axes.tick_params(axis="x", which="minor", labelbottom=False)
            axes.legend()


def _label(system: System) -> str:
    return f"{system.name}: q = {system.q:.2f}, spins {system.chi1:.2f}, {system.chi2:.2f}"
