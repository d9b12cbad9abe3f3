"""One bilby analysis with one model: ours through KANLikelihood, LAL's through bilby's own class."""

from __future__ import annotations

import time
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import bilby

from kan_approximant._approximants import APPROXIMANTS, Approximant
from kan_approximant.plugins.bilby import (
    KANLikelihood,
    kan22_binary_black_hole,
    kanhm_binary_black_hole,
    kanphm_binary_black_hole,
)

SOURCE_MODELS = {
    "KAN22": kan22_binary_black_hole,
    "IMRPhenomXAS": bilby.gw.source.lal_binary_black_hole,
    "KANHM": kanhm_binary_black_hole,
    "IMRPhenomXHM": bilby.gw.source.lal_binary_black_hole,
    "KANPHM": kanphm_binary_black_hole,
    "IMRPhenomXPHM": bilby.gw.source.lal_binary_black_hole,
}
# Where the phase and the spins' directions are measured. In mid-band they are least tied to the masses.
REFERENCE_FREQUENCY = 100.0
SHORT = {"nlive": 50, "sample": "acceptance-walk", "naccept": 2, "maxmcmc": 30, "dlogz": 1.0}
SAMPLERS = "kandynesty", "dynesty"  # the first is the second with its walks in batches
SEED = 150914


def aligned_priors(chirp_mass: tuple[float, float], lowest_mass_ratio: float = 0.125) -> bilby.core.prior.PriorDict:
    """bilby's own for aligned spins, which reach 0.99, without the sky and the time.

    They have no constraints, so a plain PriorDict holds them: a BBHPriorDict converts every sample to look for some.
    """
    standard = bilby.gw.prior.BBHPriorDict(aligned_spin=True)
    priors = bilby.core.prior.PriorDict(
        {name: standard[name] for name in ("chi_1", "chi_2", "theta_jn", "psi", "phase")}
    )
    priors["chirp_mass"] = bilby.gw.prior.UniformInComponentsChirpMass(*chirp_mass, name="chirp_mass")
    priors["mass_ratio"] = bilby.gw.prior.UniformInComponentsMassRatio(lowest_mass_ratio, 1, name="mass_ratio")
    priors["luminosity_distance"] = bilby.core.prior.PowerLaw(2, 50, 2500, name="luminosity_distance")
    return priors


def tilt_spins(priors: bilby.core.prior.PriorDict) -> None:
    """Replace the aligned spins by bilby's own priors for generic ones: any direction, and magnitudes up to 0.99."""
    standard = bilby.gw.prior.BBHPriorDict()
    del priors["chi_1"], priors["chi_2"]
    priors.update({name: standard[name] for name in ("a_1", "a_2", "tilt_1", "tilt_2", "phi_12", "phi_jl")})


def kind_of(name: str) -> Approximant:
    """Our model of this name, or the one that stands in for LAL's."""
    return next(each for each in APPROXIMANTS.values() if name in (each.name, each.counterpart))


def can_marginalise_phase(name: str) -> bool:
    """Whether this model, ours or LAL's, has neither higher modes nor precession."""
    model = kind_of(name)
    return model.modes is None and not model.precessing


def analyse(
    name: str,
    detectors: bilby.gw.detector.InterferometerList,
    priors: bilby.core.prior.PriorDict,
    output: Path,
    settings: Mapping[str, Any],
    **frame: str,
) -> tuple[Any, float]:
    """bilby's result, and the seconds that sampling and post-processing took. `frame` goes to the likelihood."""
    bilby.core.utils.random.seed(SEED)
    output.mkdir(parents=True, exist_ok=True)
    generator = bilby.gw.WaveformGenerator(
        frequency_domain_source_model=SOURCE_MODELS[name],
        waveform_arguments={
            "waveform_approximant": name,
            "reference_frequency": REFERENCE_FREQUENCY,
            "maximum_frequency": max(detector.maximum_frequency for detector in detectors),
        },
    )
    over_phase = can_marginalise_phase(name)
    if not over_phase:  # the data fix phase + psi, or phase - psi, far better than either
        priors["delta_phase"] = priors.pop("phase")
    options = {
        "phase_marginalization": over_phase,
        "distance_marginalization": settings["nlive"] > SHORT["nlive"],  # its table takes longer than a short run
        "distance_marginalization_lookup_table": str(output / f"distance-table{'-phase' * over_phase}.npz"),
        **frame,
    }
    if name in APPROXIMANTS:
        likelihood = KANLikelihood(detectors, generator, priors=priors, **options)
    else:
        KANLikelihood(detectors, generator, priors=priors.copy(), **options)  # writes a missing table sooner than bilby
        likelihood = bilby.gw.GravitationalWaveTransient(detectors, generator, priors=priors, **options)

    return sample(likelihood, priors, output, name, settings)


def sample(likelihood: Any, priors: Any, output: Path, name: str, settings: Mapping[str, Any]) -> tuple[Any, float]:
    """The result, saved in `output` under `name`, and the seconds that it took with its post-processing."""
    start = time.monotonic()
    result = bilby.run_sampler(
        likelihood,
        priors,
        outdir=str(output),
        label=name,
        clean=True,
        save="hdf5",
        seed=SEED,
        check_point=False,
        check_point_plot=False,
        print_method="interval-60",
        conversion_function=bilby.gw.conversion.generate_all_bbh_parameters,
        **{"sampler": "dynesty", **settings},
    )
    return result, time.monotonic() - start
