"""A signal whose heavier hole spins at 0.8 in the orbit's plane. All models go through bilby's own likelihood."""

from __future__ import annotations

import pkgutil
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import bilby
import lal
import numpy as np
from scipy.stats import gaussian_kde

from examples.posteriors import COMPARED, is_fixed
from examples.sampling import SEED, SHORT, aligned_priors, sample
from kan_approximant._files.plotting import panels
from kan_approximant.plugins.bilby import KANLikelihood

from .network import PSI, Source, place_and_time

ALIGNED = "KANHM"
SOURCE_MODELS = {
    ALIGNED: "kan_approximant.plugins.bilby.kanhm_binary_black_hole",
    "KANPHM": "kan_approximant.plugins.bilby.kanphm_binary_black_hole",
    "IMRPhenomXPHM": "bilby.gw.source.lal_binary_black_hole",
}
MODELS = tuple(SOURCE_MODELS)
DURATION, REFERENCE_FREQUENCY, HIGHEST_FREQUENCY = 2.0, 20.0, 400.0
MASSES, ORBITAL_PHASE = (78.0, 42.0), 1.0
ANGLES = {"theta_jn": np.pi / 3, "phi_jl": 1.0, "tilt_1": np.pi / 2, "a_1": 0.8}
NO_SECOND_SPIN = {"a_2": 0.0, "tilt_2": 0.0, "phi_12": 0.0}
TRUTH = {
    "chirp_mass": bilby.gw.conversion.component_masses_to_chirp_mass(*MASSES),
    "mass_ratio": MASSES[1] / MASSES[0],
    "chi_eff": 0.0,
    "chi_p": ANGLES["a_1"],
    "luminosity_distance": 400.0,
    "theta_jn": ANGLES["theta_jn"],
}
NEAR = np.pi / 4
STYLES = {ALIGNED: ("C3", ":"), "KANPHM": ("k", "-"), "IMRPhenomXPHM": ("C0", "--")}
FULL = {"nlive": 70, "sample": "acceptance-walk", "naccept": 7, "maxmcmc": 100, "dlogz": 0.5}


def detectors() -> bilby.gw.detector.InterferometerList:
    inclination, *spins = bilby.gw.conversion.bilby_to_lalsimulation_spins(
        **ANGLES,
        **NO_SECOND_SPIN,
        mass_1=MASSES[0] * lal.MSUN_SI,
        mass_2=MASSES[1] * lal.MSUN_SI,
        reference_frequency=REFERENCE_FREQUENCY,
        phase=ORBITAL_PHASE,
    )
    source = Source(MASSES, spins, TRUTH["luminosity_distance"], inclination, ORBITAL_PHASE, REFERENCE_FREQUENCY)
    network = source.in_detectors(DURATION)
    for detector in network:
        detector.maximum_frequency = HIGHEST_FREQUENCY
    return network


def priors(name: str) -> bilby.core.prior.PriorDict:
    """With the place on the sky known, no spin on the lighter hole, and the binary seen from above.

    Two angles and the time are held near the truth: over their whole ranges, so few live points lose the main mode.
    """
    chosen = aligned_priors(chirp_mass=(41, 57), lowest_mass_ratio=0.25)
    chosen["theta_jn"] = bilby.core.prior.Sine(0, np.pi / 2)
    chosen["delta_phase"] = chosen.pop("phase")  # the data fix phase + psi far better than either
    chosen["psi"] = bilby.core.prior.Uniform(PSI - NEAR, PSI + NEAR)
    chosen.update(place_and_time(within=0.005))
    del chosen["chi_2"]
    if name == ALIGNED:
        fixed = {"chi_2": 0.0}
    else:
        standard, fixed = bilby.gw.prior.BBHPriorDict(), NO_SECOND_SPIN
        del chosen["chi_1"]
        chosen.update({key: standard[key] for key in ("a_1", "tilt_1")})
        chosen["phi_jl"] = bilby.core.prior.Uniform(ANGLES["phi_jl"] - NEAR, ANGLES["phi_jl"] + NEAR)
    chosen.update({key: bilby.core.prior.DeltaFunction(value) for key, value in fixed.items()})
    return chosen


def likelihood(name: str, chosen: Any, kind: Any = bilby.gw.GravitationalWaveTransient, **options: Any) -> Any:
    generator = bilby.gw.WaveformGenerator(
        frequency_domain_source_model=pkgutil.resolve_name(SOURCE_MODELS[name]),
        waveform_arguments={
            "waveform_approximant": name,
            "reference_frequency": REFERENCE_FREQUENCY,
            "maximum_frequency": HIGHEST_FREQUENCY,
        },
    )
    return kind(detectors(), generator, priors=chosen, **options)


def analyse(name: str, output: Path, settings: Mapping[str, Any]) -> tuple[Any, float]:
    """bilby's result, and the seconds that sampling and post-processing took."""
    bilby.core.utils.random.seed(SEED)
    output.mkdir(parents=True, exist_ok=True)
    options = {
        "distance_marginalization": settings is not SHORT,
        "distance_marginalization_lookup_table": str(output / "distance-table.npz"),
    }
    likelihood(ALIGNED, priors(ALIGNED), KANLikelihood, **options)  # writes a missing table sooner than bilby
    chosen = priors(name)
    return sample(likelihood(name, chosen, **options), chosen, output, name, settings)


def draw(path: Path, posteriors: Mapping[str, Any], truth: Any) -> None:
    """A panel for each parameter of `truth`. The posteriors map parameters to samples."""
    with panels(path, 2, 3, width=3.4, height=2.6) as axes:
        for panel, (key, true) in zip(axes, truth.items(), strict=True):
            free = {name: each[key] for name, each in posteriors.items() if not is_fixed(each[key])}
            spanned = np.concatenate([[true], *free.values()])
            places = np.linspace(spanned.min(), spanned.max(), 200)
            for name, values in free.items():
                panel.plot(places, gaussian_kde(values)(places), color=STYLES[name][0], ls=STYLES[name][1], label=name)
            panel.axvline(true, color="C2", lw=1.5, label="true")
            panel.grid(False)
            panel.set(xlabel=COMPARED[key], yticks=[], ylim=(0, None))
        axes[0].figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=4, handlelength=3)
