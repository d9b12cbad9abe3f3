"""Time one call of each of bilby's likelihoods and of KANLikelihood, and measure how far each is from the full one."""

from __future__ import annotations

import logging
from collections.abc import Sequence
from typing import Any

import bilby
import numpy as np
from bilby.core.prior import Normal, PriorDict, Uniform
from bilby.gw import likelihood as likelihoods
from bilby.gw import source

from kan_approximant import load_model
from kan_approximant._files.atomic import write_json
from kan_approximant.plugins.bilby import KANLikelihood

from ..reports.pages import circumstances, parser_for, publish, scientific, table
from .families import FAMILIES
from .timing import Call, Draw, median_times

SEGMENTS = {4: (36.0, 29.0), 16: (12.0, 8.0), 64: (5.0, 3.0)}  # seconds, and the masses of the signal
F_LOW, SAMPLE_RATE, MERGER, SNR = 20.0, 2048.0, 1126259462.42, 30.0
RIVALS = {name: family.ours.counterpart for name, family in FAMILIES.items()}
FAMILY_OF = {name: family for family in FAMILIES.values() for name in family.names}
STANDARD, FAST, MULTIBAND, BINNING = "standard", "`KANLikelihood`", "multiband", "relative binning"
LAL_SOURCES = {
    STANDARD: source.lal_binary_black_hole,
    MULTIBAND: source.binary_black_hole_frequency_sequence,
    BINNING: source.lal_binary_black_hole_relative_binning,
}
OVER_TIME, CALIBRATED = "marginalised over time", "with calibration splines"
IDLE = "the limit: the same with an idle kernel"
SPLINE_NODES = 10
BINARY = ("mass_1", "mass_2", "chi_1", "chi_2", "theta_jn", "phase")


def highest_m(name: str) -> int:
    if FAMILY_OF[name].ours.modes is None:
        return 2
    return max(m for _, m in load_model().available_modes) if name in FAMILIES else 4


def generator_for(name: str, kind: str, duration: int) -> Any:
    arguments = {"waveform_approximant": name, "reference_frequency": F_LOW}
    return bilby.gw.WaveformGenerator(
        duration,
        SAMPLE_RATE,
        frequency_domain_source_model=FAMILIES[name].source_model if name in FAMILIES else LAL_SOURCES[kind],
        waveform_arguments=arguments | ({} if kind == MULTIBAND else {"minimum_frequency": F_LOW}),
    )


def observed(name: str, duration: int) -> tuple[Any, dict[str, float]]:
    """Two detectors with Gaussian noise and this model's signal, and the signal's parameters."""
    bilby.core.utils.random.seed(0)
    network = bilby.gw.detector.InterferometerList(["H1", "L1"])
    network.set_strain_data_from_power_spectral_densities(SAMPLE_RATE, duration, round(MERGER) + 2 - duration)
    truth = dict(zip(BINARY, (*SEGMENTS[duration], 0.2, -0.1, 1.0, 0.7), strict=True))
    truth |= {"luminosity_distance": 1.0, "ra": 1.4, "dec": -1.2, "psi": 0.5, "geocent_time": MERGER}
    if FAMILY_OF[name].ours.precessing:
        truth |= dict(zip(("chi_1_in_plane", "chi_2_in_plane"), FAMILY_OF[name].in_plane_sizes(), strict=True))
        truth |= {"phi_12": 1.4, "phi_jl": 0.4}
    polarisations = generator_for(name, STANDARD, duration).frequency_domain_strain(truth)
    signals = [(detector, detector.get_detector_response(polarisations, truth)) for detector in network]
    distance = sum(detector.optimal_snr_squared(signal).real for detector, signal in signals) ** 0.5 / SNR
    for detector, signal in signals:
        detector.strain_data.frequency_domain_strain += signal / distance
    return network, truth | {"luminosity_distance": float(distance)}


def likelihood_for(name: str, kind: str, network: Any, truth: dict[str, float], **options: Any) -> Any:
    """With bilby's default tuning, and the injection as the fiducial binary."""
    generator = generator_for(name, kind, round(network.duration))
    options["priors"] = PriorDict({"geocent_time": Uniform(MERGER - 0.1, MERGER + 0.1)})
    if kind == MULTIBAND:
        lightest = 0.98 * bilby.gw.conversion.component_masses_to_chirp_mass(truth["mass_1"], truth["mass_2"])
        options |= {"reference_chirp_mass": lightest, "highest_mode": highest_m(name)}
        return likelihoods.MBGravitationalWaveTransient(network, generator, **options)
    if kind == BINNING:
        options["fiducial_parameters"] = dict(truth)
        return likelihoods.RelativeBinningGravitationalWaveTransient(network, generator, **options)
    return (KANLikelihood if kind == FAST else likelihoods.GravitationalWaveTransient)(network, generator, **options)


def near_the_peak(likelihood: Any, truth: dict[str, float], count: int) -> list[dict[str, float]]:
    """Points on random lines through the injection, each where ln L has fallen by about 5, as in a posterior."""
    random, peak, points = np.random.default_rng(0), likelihood.log_likelihood_ratio(truth), []
    scales = dict.fromkeys(BINARY, 0.3) | {"psi": 0.3, "geocent_time": 3e-4}
    scales |= {"mass_1": 1e-6 * truth["mass_1"] ** 3.5, "mass_2": 1e-6 * truth["mass_1"] ** 3.5}
    scales |= {"chi_1": 1e-3 * truth["mass_1"], "chi_2": 1e-3 * truth["mass_1"]}
    for _ in range(count):
        step = {key: random.normal(0, scale) for key, scale in scales.items()}
        for size in 0.8 ** np.arange(30):
            point = truth | {key: truth[key] + size * change for key, change in step.items()}
            if likelihood.log_likelihood_ratio(point) > peak - 5:
                break
        points.append(point)
    return points


def call_of(likelihood: Any, others: dict[str, float]) -> Call:
    def call(draw: Draw) -> float:
        return likelihood.log_likelihood_ratio(others | dict(zip(BINARY, draw, strict=True)))

    return call


def with_idle_kernel(name: str, network: Any, truth: dict[str, float]) -> Any:
    """A KANLikelihood that reads and checks each sample, and then takes fixed inner products."""
    likelihood = likelihood_for(name, FAST, network, truth)
    likelihood.log_likelihood_ratio(dict(truth))
    likelihood._prepared[-1]._overlaps = lambda *_: ((0j, 0j), (1.0, 1.0))
    return likelihood


def measure(duration: int, rounds: int) -> dict[str, dict[str, float]]:
    """Seconds a call, and the largest difference in ln L from the standard likelihood with the same model."""
    calls: dict[str, Call] = {}
    errors: dict[str, float] = {}
    for ours, rival in RIVALS.items():
        points: list[dict[str, float]] = []
        for name in (ours, rival):
            network, truth = observed(name, duration)
            kinds = [STANDARD, MULTIBAND, BINNING] + [FAST] * (name == ours)
            built = {kind: likelihood_for(name, kind, network, truth) for kind in kinds}
            points = points or near_the_peak(built[FAST], truth, max(rounds, 2))
            at = [point | {"luminosity_distance": truth["luminosity_distance"]} for point in points]
            values = {kind: np.array([each.log_likelihood_ratio(dict(p)) for p in at]) for kind, each in built.items()}
            for kind, likelihood in built.items():
                calls[f"{name}, {kind}"] = call_of(likelihood, truth)
                errors[f"{name}, {kind}"] = float(np.abs(values[kind] - values[STANDARD]).max())
            if name == ours:
                calls[f"{name}, {IDLE}"] = call_of(with_idle_kernel(name, network, truth), truth)
            calls |= with_options(name, FAST if name == ours else STANDARD, duration)
    return {"seconds": median_times(calls, SEGMENTS[duration], rounds, burst=5), "errors": errors}


def with_options(name: str, kind: str, duration: int) -> dict[str, Call]:
    network, truth = observed(name, duration)
    over_time = likelihood_for(name, kind, network, truth, time_marginalization=True)
    calls = {
        f"{name}, {OVER_TIME}": call_of(over_time, truth | {"geocent_time": network.start_time, "time_jitter": 0.0})
    }
    network, truth = observed(name, duration)
    for detector in network:
        prefix = f"recalib_{detector.name}_"
        detector.calibration_model = bilby.gw.calibration.CubicSpline(prefix, F_LOW, SAMPLE_RATE / 2, SPLINE_NODES)
        for part in ("amplitude", "phase"):
            truth |= {f"{prefix}{part}_{node}": Normal(0, 0.03).sample() for node in range(SPLINE_NODES)}
    return calls | {f"{name}, {CALIBRATED}": call_of(likelihood_for(name, kind, network, truth), truth)}


def tables(results: dict[int, dict[str, dict[str, float]]]) -> dict[str, str]:
    def cells(key: str, baseline: str) -> list[str]:
        times = [(each["seconds"][key], each["seconds"][baseline]) for each in results.values()]
        return [f"{1e6 * own:,.0f}" + f" ({other / own:.1f}×)" * (key != baseline) for own, other in times]

    durations, calls, options = [f"{duration} s" for duration in results], [], []
    for ours, rival in RIVALS.items():
        pairs = [(name, kind) for kind in (STANDARD, MULTIBAND, BINNING) for name in (rival, ours)]
        for name, kind in [*pairs, (ours, FAST)]:
            error = max(each["errors"][f"{name}, {kind}"] for each in results.values())
            times = cells(f"{name}, {kind}", f"{rival}, {STANDARD}")
            times = [f"**{cell}**" for cell in times] if kind == FAST else times
            calls.append([name, kind, *times, "" if kind == STANDARD else scientific(error)])
        calls.append([ours, IDLE, *cells(f"{ours}, {IDLE}", f"{rival}, {STANDARD}"), ""])
        for option in (OVER_TIME, CALIBRATED):
            options += [[option, name, *cells(f"{name}, {option}", f"{rival}, {option}")] for name in (rival, ours)]
    return {
        "calls": table(["model", "likelihood", *durations, "error in ln L"], calls),
        "options": table(["option", "model", *durations], sorted(options, key=lambda row: row[0])),
    }


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--rounds", type=int, default=20, help="of five calls each (default: 20)")
    parser.add_argument("--durations", type=int, nargs="+", choices=SEGMENTS, default=list(SEGMENTS), help="in seconds")
    options = parser.parse_args(arguments)
    logging.getLogger("bilby").setLevel(logging.WARNING)
    results = {duration: measure(duration, options.rounds) for duration in options.durations}
    run = circumstances()
    write_json(options.docs / "results/likelihood.json", run | {f"{key} s": each for key, each in results.items()})
    summary = (
        f"{run['machine']}; the `{run['evaluator']}` evaluator; model `{run['model']}`; bilby {bilby.__version__}."
    )
    publish(options.docs / "likelihood.md", {"run": summary, **tables(results)})


if __name__ == "__main__":
    main()
