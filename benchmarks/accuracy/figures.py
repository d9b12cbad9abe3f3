"""The figures of docs/accuracy.md."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from kan_approximant._files.plotting import panels
from kan_approximant._types import Floats
from kan_approximant.training.sources.systems import System, binaries

from ..mismatch.one_mode import Scores

STYLES = {
    "KAN22": ("C3", "o"),
    "KANHM": ("k", "o"),
    "IMRPhenomXAS": ("C0", "s"),
    "IMRPhenomXHM": ("C0", "s"),
    "IMRPhenomD": ("C2", "^"),
    "SEOBNRv5HM": ("C1", "^"),
    "baseline": ("0.5", "v"),
}
SURROGATE_STYLE = ("C4", "D")


def distributions(path: Path, references: Mapping[str, Scores]) -> None:
    """The cumulative distribution of each model's flat-noise mismatch, one panel for each reference."""
    with panels(path, 1, len(references), sharey=True) as axes:
        for panel, (title, scores) in zip(axes, references.items(), strict=True):
            for name, values in _present(scores):
                panel.ecdf(values[np.isfinite(values)], color=STYLES.get(name, SURROGATE_STYLE)[0], label=name)
            panel.set(xscale="log", xlabel="mismatch, flat noise")
            panel.set_title(f"against {title}", fontsize="medium")
            panel.legend(loc="lower right", fontsize="small")
        axes[0].set_ylabel("share of systems")


def mass_curves(path: Path, references: Mapping[str, Mapping[float, Scores]]) -> None:
    """The median against total mass, shaded up to the 90th percentile."""
    with panels(path, 1, len(references), sharey=True) as axes:
        for panel, (title, by_mass) in zip(axes, references.items(), strict=True):
            _curves(panel, by_mass, f"against {title}")
            _mass_axis(panel, list(by_mass))
        axes[0].set_ylabel("mismatch, aLIGO from 20 Hz")
        axes[0].legend(fontsize="small")


def view_curves(path: Path, references: Mapping[str, Mapping[Any, Scores]], standard: tuple[float, float]) -> None:
    """The same for views (mass, inclination): a row against each, with the other at its `standard` value."""
    with panels(path, 2, len(references), sharey=True) as axes:
        for (upper, lower), (title, by_view) in zip(axes.reshape(2, -1).T, references.items(), strict=True):
            by_mass = {mass: scores for (mass, angle), scores in by_view.items() if angle == standard[1]}
            by_angle = {angle: scores for (mass, angle), scores in by_view.items() if mass == standard[0]}
            _curves(upper, by_mass, f"against {title}, at {standard[1]:g}°")
            _mass_axis(upper, list(by_mass))
            _curves(lower, by_angle, f"against {title}, at {standard[0]:g} solar masses")
            lower.set(xlabel="inclination / degrees", xticks=list(by_angle))
        for panel in axes[:: len(references)]:
            panel.set_ylabel("whole-signal mismatch")
        axes[0].figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4)


def stress(path: Path, title: str, systems: Sequence[System], scores: Scores) -> None:
    """Each system's mismatch against its mass ratio, coloured by chi_PN."""
    shown = _present(scores, without="baseline")
    with panels(path, 1, len(shown), width=3.3, sharey=True) as axes:
        for panel, (name, values) in zip(axes, shown, strict=True):
            ratios, spins = [system.q for system in systems], binaries(systems).chi_pn
            points = panel.scatter(ratios, values, c=spins, cmap="coolwarm", vmin=-0.8, vmax=0.8, ec="k", lw=0.4)
            panel.set(yscale="log", xlabel="mass ratio", title=name)
            panel.grid(alpha=0.3)
        axes[0].set_ylabel(title)
        axes[0].figure.colorbar(points, label=r"$\chi_{\rm PN}$")


def error_map(path: Path, regions: Mapping[str, tuple[Sequence[System], Floats]]) -> None:
    """A model's mismatch in two projections, one row for each region, with the worst points on top."""
    with panels(path, len(regions), 2, width=5.0) as axes:
        for row, (title, (systems, values)) in zip(axes.reshape(-1, 2), regions.items(), strict=True):
            order = np.argsort(values)
            q, chi1, chi2 = np.array([system[1:] for system in systems])[order].T
            for panel, x, label in zip(row, (q, chi2), ("mass ratio", "spin of the lighter body"), strict=True):
                points = panel.scatter(x, chi1, s=12, c=values[order], cmap="viridis_r", norm=LogNorm(1e-6, 1e-2))
                panel.set(xlabel=label, ylabel="spin of the heavier body")
                panel.set_title(title, fontsize="medium")
        axes[0].figure.colorbar(points, ax=axes, label="mismatch", extend="both")


def _present(scores: Scores, without: str = "") -> list[tuple[str, Floats]]:
    return [(name, values) for name, values in scores.items() if name != without and np.isfinite(values).any()]


def _curves(panel: Any, scores: Mapping[float, Scores], title: str) -> None:
    places = list(scores)
    for name, _ in _present(scores[places[0]], without="baseline"):
        median, p90 = np.array([np.nanpercentile(scores[place][name], [50, 90]) for place in places]).T
        colour, marker = STYLES.get(name, SURROGATE_STYLE)
        panel.semilogy(places, median, color=colour, marker=marker, ms=4, label=name)
        panel.fill_between(places, median, p90, color=colour, alpha=0.15, lw=0)
    panel.set_title(title, fontsize="medium")
    panel.grid(alpha=0.3)


def _mass_axis(panel: Any, masses: Sequence[float]) -> None:
    panel.set(xscale="log", xlabel="total mass / solar masses")
    panel.set_xticks(masses, [f"{mass:g}" for mass in masses])
    panel.set_xticks([], minor=True)
