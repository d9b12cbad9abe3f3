"""Estimate GW150914's parameters with bilby and dynesty, with KAN22 and with IMRPhenomXAS, and compare the two."""

from __future__ import annotations

import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import bilby
import numpy as np

from kan_approximant.plugins.bilby import kan22_binary_black_hole

from .gw150914_data import DETECTORS, MERGER, parser_for, read_strain

SOURCE_MODELS = {"KAN22": kan22_binary_black_hole, "IMRPhenomXAS": bilby.gw.source.lal_binary_black_hole}
COMPARED = {
    "chirp_mass": r"$\mathcal{M}$ / $M_\odot$",
    "mass_ratio": "$q$",
    "chi_eff": r"$\chi_{\rm eff}$",
    "luminosity_distance": "$d_L$ / Mpc",
}
DURATION, SAMPLE_RATE, BAND = 4.0, 1024.0, (20.0, 448.0)

FULL = {"nlive": 500, "sample": "acceptance-walk", "naccept": 10}
SHORT = {"nlive": 50, "sample": "acceptance-walk", "naccept": 2, "maxmcmc": 30, "dlogz": 1.0}


def detectors(folder: Path) -> bilby.gw.detector.InterferometerList:
    """Four seconds of each detector, with its noise spectrum estimated from all 32."""
    network = bilby.gw.detector.InterferometerList(list(DETECTORS))
    for detector in network:
        strain = read_strain(folder, detector.name).highpass(15.0).resample(SAMPLE_RATE)
        start = round(MERGER) - DURATION / 2
        detector.strain_data.roll_off = 0.4
        detector.strain_data.set_from_gwpy_timeseries(strain.crop(start, start + DURATION))
        psd = strain.crop(strain.span[0] + 1, strain.span[1] - 1).psd(DURATION, DURATION / 2, method="median")
        detector.power_spectral_density = bilby.gw.detector.PowerSpectralDensity(
            frequency_array=psd.frequencies.value, psd_array=psd.value
        )
        detector.minimum_frequency, detector.maximum_frequency = BAND
    return network


def priors() -> bilby.gw.prior.BBHPriorDict:
    """bilby's own for aligned spins, which reach 0.99, with the sky in the detectors' frame."""
    chosen = bilby.gw.prior.BBHPriorDict(aligned_spin=True)
    del chosen["ra"], chosen["dec"]
    chosen["zenith"] = bilby.core.prior.Sine()
    chosen["azimuth"] = bilby.core.prior.Uniform(0, 2 * np.pi, boundary="periodic")
    chosen["chirp_mass"] = bilby.gw.prior.UniformInComponentsChirpMass(25, 36, name="chirp_mass")
    chosen["luminosity_distance"] = bilby.core.prior.PowerLaw(2, 50, 1500, name="luminosity_distance")
    chosen["H1_time"] = bilby.core.prior.Uniform(MERGER - 0.05, MERGER + 0.05)
    return chosen


def estimate(name: str, folder: Path, output: Path, *, short: bool) -> tuple[Any, float]:
    """The posterior samples, and the seconds that the run took."""
    bilby.core.utils.random.seed(150914)
    generator = bilby.gw.WaveformGenerator(
        DURATION,
        SAMPLE_RATE,
        frequency_domain_source_model=SOURCE_MODELS[name],
        waveform_arguments={"waveform_approximant": name, "reference_frequency": 20.0, "minimum_frequency": BAND[0]},
    )
    prior = priors()
    output.mkdir(parents=True, exist_ok=True)
    likelihood = bilby.gw.GravitationalWaveTransient(
        detectors(folder),
        generator,
        priors=prior,
        reference_frame="H1L1",
        time_reference="H1",
        phase_marginalization=True,
        distance_marginalization=not short,  # its table takes a minute to make
        distance_marginalization_lookup_table=str(output / "distance-table.npz"),
    )
    start = time.monotonic()
    result = bilby.run_sampler(
        likelihood,
        prior,
        sampler="dynesty",
        outdir=str(output),
        label=name,
        clean=True,
        seed=150914,
        check_point=False,
        check_point_plot=False,
        print_method="interval-60",
        conversion_function=bilby.gw.conversion.generate_all_bbh_parameters,
        **(SHORT if short else FULL),
    )
    return result, time.monotonic() - start


def compare(runs: dict[str, tuple[Any, float]], output: Path) -> None:
    """Print the medians and 90% intervals, and draw both posteriors in one corner plot."""
    print("| parameter |", " | ".join(runs), "| shift / 90% width |\n| --- | --- | --- | --- |")
    for parameter in COMPARED:
        ours, theirs = (np.percentile(result.posterior[parameter], [5, 50, 95]) for result, _ in runs.values())
        cells = [f"{median:.3g} ({low:.3g} to {high:.3g})" for low, median, high in (ours, theirs)]
        print(f"| `{parameter}` |", " | ".join(cells), f"| {abs(ours[1] - theirs[1]) / (theirs[2] - theirs[0]):.2f} |")
    print("| wall time / s |", " | ".join(f"{seconds:.0f}" for _, seconds in runs.values()), "| |")
    print("| likelihood calls |", " | ".join(f"{r.num_likelihood_evaluations:,}" for r, _ in runs.values()), "| |")
    figure = bilby.core.result.plot_multiple(
        [result for result, _ in runs.values()],
        labels=list(runs),
        colours=["C3", "C0"],
        parameters=list(COMPARED),
        corner_labels=list(COMPARED.values()),
        save=False,
    )
    figure.savefig(output / "gw150914-posteriors.png", dpi=75, bbox_inches="tight")


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--output", type=Path, default=Path("output/gw150914"), help="default: output/gw150914")
    parser.add_argument("--short", action="store_true", help="a rough run that only shows that everything works")
    options = parser.parse_args(arguments)
    runs = {name: estimate(name, options.strain, options.output, short=options.short) for name in SOURCE_MODELS}
    compare(runs, options.output)


if __name__ == "__main__":
    main()
