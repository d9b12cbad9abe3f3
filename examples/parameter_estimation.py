"""Estimate GW150914's parameters with bilby, with our models and LAL's, and compare them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import bilby
import numpy as np
from scipy.signal import butter, sosfiltfilt

from .gw150914_data import DETECTORS, MERGER, parser_for, read_strain
from .posteriors import COMPARED, draw, estimate_of
from .sampling import (
    SAMPLERS,
    SHORT,
    SOURCE_MODELS,
    aligned_priors,
    analyse,
    can_marginalise_phase,
    kind_of,
    tilt_spins,
)

DURATION, SAMPLE_RATE, BAND = 4.0, 1024.0, (20.0, 448.0)
FULL = {"nlive": 200, "sample": "acceptance-walk", "naccept": 8, "dlogz": 0.3}
# With the phase sampled, those settings need six times as many calls. Raise both for a result to publish.
WITH_PHASE = FULL | {"nlive": 100, "naccept": 5}
# Standard deviations of the error in the amplitude and, in radians, the phase. These are round numbers: for a result to
# publish, use the detectors' own envelopes, with CalibrationPriorDict.from_envelope_file.
CALIBRATION_ERRORS, SPLINE_NODES = (0.05, 0.05), 5


def detectors(folder: Path) -> bilby.gw.detector.InterferometerList:
    """Four seconds of each detector, with its noise spectrum estimated from all 32."""
    network = bilby.gw.detector.InterferometerList(list(DETECTORS))
    for detector in network:
        strain = read_strain(folder, detector.name)
        # The likelihood does not filter the model, so the filter must be flat in the band. gwpy's `highpass` is not:
        # it takes up to 37% off the signal, which then seems farther away.
        high_pass = butter(8, 12.0, "highpass", fs=strain.sample_rate.value, output="sos")
        strain.value[:] = sosfiltfilt(high_pass, strain.value)
        strain = strain.resample(SAMPLE_RATE)
        start = round(MERGER) - DURATION / 2
        detector.strain_data.roll_off = 0.4
        detector.strain_data.set_from_gwpy_timeseries(strain.crop(start, start + DURATION))
        psd = strain.crop(strain.span[0] + 1, strain.span[1] - 1).psd(DURATION, DURATION / 2, method="median")
        detector.power_spectral_density = bilby.gw.detector.PowerSpectralDensity(
            frequency_array=psd.frequencies.value, psd_array=psd.value
        )
        detector.minimum_frequency, detector.maximum_frequency = BAND
    return network


def priors() -> bilby.core.prior.PriorDict:
    """With the sky in the detectors' frame, and the time at Hanford."""
    chosen = aligned_priors(chirp_mass=(25, 36))
    chosen["zenith"] = bilby.core.prior.Sine()
    chosen["azimuth"] = bilby.core.prior.Uniform(0, 2 * np.pi, boundary="periodic")
    chosen["H1_time"] = bilby.core.prior.Uniform(MERGER - 0.02, MERGER + 0.02)
    return chosen


def calibrate(network: bilby.gw.detector.InterferometerList) -> dict[str, Any]:
    """Give each detector a spline for its calibration error, and return the priors of the values at the nodes."""
    nodes: dict[str, Any] = {}
    for detector in network:
        detector.calibration_model = bilby.gw.calibration.CubicSpline(f"recalib_{detector.name}_", *BAND, SPLINE_NODES)
        nodes |= bilby.gw.prior.CalibrationPriorDict.constant_uncertainty_spline(
            *CALIBRATION_ERRORS, *BAND, SPLINE_NODES, detector.name
        )
    return nodes


def estimate(
    name: str, folder: Path, output: Path, *, short: bool = False, calibration: bool = False, **sampler: Any
) -> tuple[Any, float]:
    """bilby's result, and the seconds that the run took. `sampler` goes to `run_sampler`."""
    settings = FULL if can_marginalise_phase(name) else WITH_PHASE
    network, sampled = detectors(folder), priors()
    if kind_of(name).precessing:
        tilt_spins(sampled)
    if calibration:
        sampled.update(calibrate(network))
    settings = (SHORT if short else settings) | sampler
    return analyse(name, network, sampled, output, settings, reference_frame="H1L1", time_reference="H1")


def compare(results: Mapping[str, tuple[Any, float]], output: Path) -> None:
    """Print the medians and 90% intervals, and draw the posteriors."""
    for name, (result, seconds) in results.items():
        print(f"\n{name}: {seconds:.0f} s, ln Bayes factor {result.log_bayes_factor:.1f}")
        for parameter in COMPARED:
            print(f"  {parameter:20} {estimate_of(result.posterior[parameter])}")
    draw(output / "gw150914-posteriors.png", {name: result.posterior for name, (result, _) in results.items()})


def main(arguments: Sequence[str] | None = None) -> None:
    parser = parser_for(__doc__)
    parser.add_argument("--output", type=Path, default=Path("output/gw150914"), help="default: output/gw150914")
    parser.add_argument("--short", action="store_true", help="a rough run that only shows that everything works")
    parser.add_argument("--calibration", action="store_true", help="also sample each detector's calibration error")
    parser.add_argument(
        "--models", nargs="+", choices=SOURCE_MODELS, default=["KAN22", "KANHM"], help="default: KAN22 KANHM"
    )
    parser.add_argument("--sampler", choices=SAMPLERS, default=SAMPLERS[0], help=f"default: {SAMPLERS[0]}")
    parser.add_argument("--jobs", type=int, default=1, help="processes to sample with (default: 1)")
    options = parser.parse_args(arguments)
    choices = {"short": options.short, "calibration": options.calibration, "sampler": options.sampler}
    results = {
        name: estimate(name, options.strain, options.output, **choices, npool=options.jobs) for name in options.models
    }
    compare(results, options.output)


if __name__ == "__main__":
    main()
