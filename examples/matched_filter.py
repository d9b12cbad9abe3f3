"""Find GW150914 in the real strain by matched filtering with PyCBC, with KAN22 and with IMRPhenomXAS."""

from __future__ import annotations

from pathlib import Path

from pycbc.filter import highpass, matched_filter
from pycbc.psd import interpolate, inverse_spectrum_truncation
from pycbc.waveform import get_fd_waveform

from .gw150914_data import DETECTORS, parser_for, read_strain

F_LOW = 20.0
TEMPLATE = {"mass1": 38.0, "mass2": 33.0, "f_lower": F_LOW}  # detector-frame masses


def loudest(folder: Path, detector: str, approximant: str) -> tuple[float, float]:
    """The highest signal-to-noise ratio anywhere in the usable data, and its GPS time."""
    strain = highpass(read_strain(folder, detector).to_pycbc(), 15.0).crop(2, 2)
    psd = interpolate(strain.psd(4), strain.delta_f)
    psd = inverse_spectrum_truncation(psd, int(4 * strain.sample_rate), low_frequency_cutoff=15.0)
    template, _ = get_fd_waveform(approximant=approximant, delta_f=strain.delta_f, **TEMPLATE)
    template.resize(len(psd))
    snr = abs(matched_filter(template, strain, psd=psd, low_frequency_cutoff=F_LOW).crop(5, 4))
    peak = int(snr.numpy().argmax())
    return float(snr[peak]), float(snr.sample_times[peak])


def main() -> None:
    folder = parser_for(__doc__).parse_args().strain
    for detector in DETECTORS:
        for approximant in ("KAN22", "IMRPhenomXAS"):
            snr, time = loudest(folder, detector, approximant)
            print(f"{detector} {approximant:<13} SNR {snr:.2f} at GPS {time:.4f}")


if __name__ == "__main__":
    main()
