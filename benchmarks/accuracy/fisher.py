"""Are the derivatives right? Fisher-matrix errors of each model, over those from finite differences of SEOBNRv5."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from kan_approximant._domain import Domain
from kan_approximant._files.atomic import write_json
from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from kan_approximant._types import Complexes, Floats
from kan_approximant.training.data import shipped
from kan_approximant.training.data.building import Plan
from kan_approximant.training.data.conditioning import Conditioning
from kan_approximant.training.data.records import Record
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.hybrid import Hybrid
from kan_approximant.training.sources.strain import Source
from kan_approximant.training.sources.systems import System, sample_box
from kan_approximant.training.study.comparing.noise import LOW_FREQUENCY, aligo_psd
from kan_approximant.training.study.evaluation import scored_band, summary

from ..models.face_on_spectra import MODELS, Model, baseline
from ..references.waveforms import References
from ..reports.pages import circumstances, publish, table

MASSES = (25.0, 60.0, 120.0)  # solar masses
SIGNAL_TO_NOISE = (25.0, 100.0)
FACTORS = "{median:.2f} / {p90:.2f} / {worst:.2f}"
# Steps in ln q and the spins. SEOBNRv5's own rounding rules out the exact one.
EXACT, WIDE = 1e-5, 0.04

# The turn-on is slow, since ripples that move with the parameters would pass for information.
CONDITIONING = Conditioning(step=1.0, turn_on=6e4, padding=1.5, low_factor=1.5, high_factor=1.4)
SEOBNR = Approximant(shipped.APPROXIMANT, start=0.0015, step=1.0)
SYSTEMS = sample_box(Domain(7.5, 0.75), 24, 107, overshoot=0)

# For each pair of models, the ratio of their errors; the axes are system, mass, signal-to-noise ratio and parameter.
Ratios = dict[str, Floats]


def neighbours(system: System, step: float) -> list[System]:
    """A step up and a step down in ln q, then in each spin."""
    moves = step * np.kron(np.eye(3), [[1], [-1]])
    return [
        System.ordered("", system.q * math.exp(log_q), system.chi1 + chi1, system.chi2 + chi2)
        for log_q, chi1, chi2 in moves.tolist()
    ]


def log_derivatives(model: Model, system: System, x: Floats, step: float) -> Complexes:
    """d ln h by ln M, ln q and each spin. The baseline's fast phase is taken out first, and differentiated exactly."""

    def differences(function: Model, step: float) -> Complexes:
        values = [function(system, x * math.exp(sign * EXACT)) for sign in (1, -1)]
        values += [function(neighbour, x) for neighbour in neighbours(system, step)]
        ratios = np.divide(values[::2], values[1::2])
        logarithms = np.log(abs(ratios)) + 1j * np.unwrap(np.angle(ratios))
        return logarithms / (2 * np.array([EXACT, step, step, step]))[:, None]

    return differences(lambda at, x: model(at, x) / baseline(at, x), step) + differences(baseline, EXACT)


def errors(system: System, x: Floats, power: Floats, derivatives: Complexes, snr: float) -> Floats:
    """Standard deviations of ln chirp mass, ln q, the effective spin and each spin, for a signal's `power` at each x.

    Distance, phase and time are free. The physical ranges enter as priors of unit width on ln q and the spins.
    """
    free = [np.ones_like(x), np.full(len(x), 1j), 1j * x / x.mean()]
    rows = np.concatenate([derivatives, free]) * (snr * np.sqrt(power / power.sum()))
    covariance = np.linalg.inv((rows @ rows.conj().T).real + np.diag([0, 1, 1, 1, 0, 0, 0]))[:4, :4]
    eta, delta, _, chi_a = system.binary
    effective = [0, 2 * eta * chi_a, (1 + delta) / 2, (1 - delta) / 2]
    gradients = np.array([[1, -0.6 * delta, 0, 0], [0, 1, 0, 0], effective, [0, 0, 1, 0], [0, 0, 0, 1]])
    return np.sqrt(np.diag(gradients @ covariance @ gradients.T))


def model_errors(model: Model, system: System, x: Floats, step: float) -> Floats:
    """`errors` at each of `MASSES` and `SIGNAL_TO_NOISE`, in aLIGO's noise."""
    derivatives, power = log_derivatives(model, system, x, step), abs(model(system, x)) ** 2 * np.gradient(x)
    bands = (x / (mass * SOLAR_MASS_SECONDS) for mass in MASSES)
    powers = (power * (f >= LOW_FREQUENCY) / aligo_psd(f) for f in bands)
    return np.array([[errors(system, x, each, derivatives, snr) for snr in SIGNAL_TO_NOISE] for each in powers])


def compare_errors(references: References, teacher: Hybrid, systems: Sequence[System] = SYSTEMS) -> Ratios:
    """Each row of the table. Roughness would show as a model's two steps disagreeing, and as errors too small."""

    def sampled(name: str, source: Source, *steps: float) -> dict[System, Record]:
        needed = [at for system in systems for at in (system, *(n for s in steps for n in neighbours(system, s)))]
        return {record.system: record for record in references.records(name, Plan(source, CONDITIONING), needed, 2)}

    def of(model: Model, step: float) -> Floats:
        return np.array([model_errors(model, system, scored_band(plain[system], 0).x, step) for system in systems])

    def of_records(records: dict[System, Record], step: float) -> Floats:
        return of(lambda system, x: records[system].at(x).spectrum, step)

    plain = sampled("fisher", SEOBNR, WIDE, WIDE / 2)
    taught = of_records(sampled("fisher-teacher", replace(teacher, approximant=SEOBNR), WIDE), WIDE)
    seobnr, ours, xas = of_records(plain, WIDE), of(MODELS["KAN22"], EXACT), of(MODELS["IMRPhenomXAS"], EXACT)
    return {
        "KAN22 / IMRPhenomXAS": ours / xas,
        "KAN22 / SEOBNRv5": ours / seobnr,
        "IMRPhenomXAS / SEOBNRv5": xas / seobnr,
        "KAN22 / its teacher": ours / taught,
        "KAN22, exact / with the wide step": ours / of(MODELS["KAN22"], WIDE),
        "SEOBNRv5, with half the step / with the wide step": of_records(plain, WIDE / 2) / seobnr,
    }


def write_fisher(docs: Path, ratios: Ratios) -> None:
    """A ratio counts as the factor by which it differs from 1, either way."""
    results = {
        name: {
            f"{snr:g}": {
                "ratio": float(np.median(values[:, :, i])),
                **summary(np.exp(abs(np.log(values[:, :, i]))).ravel()),
            }
            for i, snr in enumerate(SIGNAL_TO_NOISE)
        }
        for name, values in ratios.items()
    }
    write_json(docs / "results/fisher.json", {**circumstances(), "factors": results})
    rows = [
        [name, *(cell for s in by_snr.values() for cell in (f"{s['ratio']:.2f}", FACTORS.format(**s)))]
        for name, by_snr in results.items()
    ]
    header = [title for snr in SIGNAL_TO_NOISE for title in (f"SNR {snr:g}: median ratio", "factor")]
    publish(docs / "accuracy.md", {"fisher": table(["errors of", *header], rows)})
