"""The figures of docs/precession-accuracy.md."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.colors import LogNorm

from kan_approximant._files.plotting import panels

from ...references.precessing import STANDARD_INCLINATION, STANDARD_MASS, Case
from .scoring import OURS, RIVALS, Scored

COLOURS = dict(zip((*OURS, *RIVALS), ("k", "C3", "C0", "C2", "C1"), strict=True))


def chi_p(case: Case) -> float:
    """Schmidt et al., arXiv:1408.1810."""
    _, q, chi1, chi2, _ = case.system
    return max(math.hypot(*chi1[:2]), math.hypot(*chi2[:2]) * (4 + 3 * q) / (q * (4 * q + 3)))


def chi_eff(case: Case) -> float:
    _, q, chi1, chi2, _ = case.system
    return (q * chi1[2] + chi2[2]) / (1 + q)


def by_mass(scored: Scored) -> dict[float, Scored]:
    return _grouped(scored.where(lambda case: case.inclination == STANDARD_INCLINATION), lambda case: case.mass)


def by_inclination(scored: Scored) -> dict[float, Scored]:
    standard = scored.where(lambda case: case.mass == STANDARD_MASS)
    return _grouped(standard, lambda case: round(math.degrees(case.inclination)))


def curves(path: Path, references: Mapping[str, Scored]) -> None:
    """Medians against total mass and against inclination, a column for each reference. KANPHM's spread is shaded."""
    with panels(path, 2, len(references), sharey=True) as axes:
        for (upper, lower), (name, scored) in zip(axes.reshape(2, -1).T, references.items(), strict=True):
            upper.set(xscale="log", xlabel="total mass / solar masses")
            _medians(upper, by_mass(scored), f"against {name}, at {math.degrees(STANDARD_INCLINATION):.0f}°")
            lower.set(xlabel="inclination / degrees")
            _medians(lower, by_inclination(scored), f"against {name}, at {STANDARD_MASS:g} solar masses")
        axes[0].figure.supylabel("median mismatch", fontsize="medium")
        axes[0].figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=len(COLOURS))


def trust_map(path: Path, references: Mapping[str, Scored]) -> None:
    """KANPHM's mismatch in two projections, a row for each reference, with the worst points on top."""
    with panels(path, len(references), 2, height=2.6, sharex="col", sharey=True) as axes:
        for (left, right), (title, (cases, scores)) in zip(axes.reshape(-1, 2), references.items(), strict=True):
            rows = [
                (each, case.system.q, chi_eff(case), chi_p(case))
                for each, case in zip(scores[OURS[0]], cases, strict=True)
            ]
            values, q, along, across = np.transpose(sorted(rows))
            style = {"c": values, "cmap": "viridis_r", "norm": LogNorm(1e-4, 3e-2), "s": 30, "ec": "0.3", "lw": 0.3}
            left.scatter(q, across, **style)
            points = right.scatter(along, across, **style)
            left.set_ylabel(r"$\chi_p$")
            left.set_title(title, fontsize="medium", loc="left")
        left.set_xlabel("mass ratio")
        right.set_xlabel(r"$\chi_{\rm eff}$")
        left.figure.colorbar(points, ax=axes, label="KANPHM's mismatch", extend="both", aspect=40)


def _grouped(scored: Scored, place: Callable[[Case], float]) -> dict[float, Scored]:
    def at(value: float) -> Scored:
        return scored.where(lambda case: place(case) == value)

    return {value: at(value) for value in sorted(set(map(place, scored.cases)))}


def _medians(panel: Any, groups: Mapping[float, Scored], title: str) -> None:
    places = list(groups)
    for name in groups[places[0]].scores:
        low, median, high = np.transpose(
            [np.nanpercentile(each.scores[name], [10, 50, 90]) for each in groups.values()]
        )
        panel.semilogy(places, median, "o-", color=COLOURS[name], ms=4, label=name)
        if name == OURS[0]:
            panel.fill_between(places, low, high, color=COLOURS[name], alpha=0.12, lw=0)
    panel.set_xticks(places, map("{:g}".format, places))
    panel.set_xticks([], minor=True)
    panel.set_title(title, fontsize="medium")
    panel.grid(alpha=0.3)
