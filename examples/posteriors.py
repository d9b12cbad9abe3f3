"""Posteriors of several models, side by side."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import cycle
from pathlib import Path
from typing import Any

import corner
import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from kan_approximant._files.atomic import replacing

COMPARED = {
    "chirp_mass": r"$\mathcal{M}$ / $M_\odot$",
    "mass_ratio": "$q$",
    "chi_eff": r"$\chi_{\rm eff}$",
    "chi_p": r"$\chi_p$",
    "luminosity_distance": "$d_L$ / Mpc",
    "theta_jn": r"$\theta_{JN}$",
}
STYLES: dict[str, tuple[str, Any]] = {
    "KAN22": ("C1", "-"),
    "IMRPhenomXAS": ("C2", "--"),
    "KANHM": ("C3", "-"),
    "IMRPhenomXHM": ("C0", "--"),
    "KANPHM": ("C5", "-"),
    "IMRPhenomXPHM": ("C9", "--"),
}
OTHER_STYLES: tuple[tuple[str, Any], ...] = ("k", ":"), ("C6", "-.")


def interval(values: np.ndarray) -> np.ndarray:
    """The 5th, 50th and 95th percentiles."""
    return np.percentile(values, [5, 50, 95])


def is_fixed(values: np.ndarray) -> bool:
    """As `chi_p` is for aligned spins."""
    return bool(np.ptp(values) < 1e-9)


def estimate_of(values: np.ndarray) -> str:
    """The median and the 90% interval, to two figures of its width."""
    if is_fixed(values):
        return f"{np.median(values):.0f}, fixed"
    low, median, high = interval(values)
    digits = max(1 - int(np.floor(np.log10(high - low))), 0)
    return f"{median:.{digits}f} ({low:.{digits}f} to {high:.{digits}f})"


def draw(path: Path, posteriors: Mapping[str, Any], truth: Mapping[str, float] | None = None) -> None:
    """One corner plot of the posteriors, which map parameters to samples. It has those of COMPARED that vary in all."""
    shown = [key for key in COMPARED if all(key in each and not is_fixed(each[key]) for each in posteriors.values())]
    tables = {name: np.column_stack([each[key] for key in shown]) for name, each in posteriors.items()}
    figure, handles = Figure(figsize=(10, 10)), []
    truths = [truth[parameter] for parameter in shown] if truth else None
    spans = [np.percentile(samples, [0.1, 99.9], axis=0) for samples in tables.values()]
    bounds = np.vstack([*spans, truths] if truths else spans)
    others = cycle(OTHER_STYLES)
    for name, samples in tables.items():
        colour, line = STYLES.get(name) or next(others)
        corner.corner(
            samples,
            fig=figure,
            range=list(zip(bounds.min(axis=0), bounds.max(axis=0), strict=True)),
            labels=[COMPARED[key] for key in shown],
            label_kwargs={"fontsize": 14},
            truths=truths,
            truth_color="0.3",
            bins=30,
            color=colour,
            smooth=1.0,
            levels=[0.9],
            plot_datapoints=False,
            plot_density=False,
            no_fill_contours=True,
            hist_kwargs={"density": True, "linestyle": line, "linewidth": 1.5},
            contour_kwargs={"linestyles": line},
            quiet=True,
        )
        handles.append(Line2D([], [], color=colour, linestyle=line, label=name))
    for axes in figure.axes[:: len(shown) + 1]:
        axes.set_ylim(0, 1.1 * max(np.asarray(patch.get_path().vertices)[:, 1].max() for patch in axes.patches))
    figure.legend(handles=handles, loc="upper right", bbox_to_anchor=(0.9, 0.9), fontsize=14, title="90% contours")
    with replacing(path) as scratch:
        figure.savefig(scratch, format="png", dpi=85, bbox_inches="tight")
