"""A signal from NRSur7dq2 in three detectors, with no noise.

LAL looks for the surrogate's file, NRSur7dq2.h5, in the folders of $LAL_DATA_PATH.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import bilby
import lal
import lalsimulation
import numpy as np

SAMPLE_RATE, MERGER = 1024.0, 1400000000.0
SKY, PSI = {"ra": 1.4, "dec": -0.6}, 0.5
TAPER_SECONDS = 0.4


class Source(NamedTuple):
    """In solar masses, Mpc and Hz. The six `spins` are in LAL's frame at `f_ref`, or at the record's start for 0."""

    masses: Sequence[float]
    spins: Sequence[float]
    distance: float
    inclination: float
    phase: float
    f_ref: float = 0.0

    def polarisations(self, duration: float) -> dict[str, np.ndarray]:
        """The surrogate's whole record, on the detectors' frequencies, with its peak at t = 0."""
        try:
            series = lalsimulation.SimInspiralChooseTDWaveform(
                *(mass * lal.MSUN_SI for mass in self.masses),
                *self.spins,
                *(self.distance * 1e6 * lal.PC_SI, self.inclination, self.phase, 0, 0, 0),
                *(1 / (4 * SAMPLE_RATE), 0, self.f_ref, None, lalsimulation.NRSur7dq2),
            )
        except RuntimeError:
            raise SystemExit(
                "LAL could not run NRSur7dq2: put NRSur7dq2.h5, from the source archive of nrsur7dq2 1.0.6 on PyPI, in"
                " a folder of $LAL_DATA_PATH"
            ) from None
        frequencies, found = np.fft.rfftfreq(round(duration * SAMPLE_RATE), 1 / SAMPLE_RATE), {}
        for name, h in zip(("plus", "cross"), series, strict=True):
            taper = np.sin(np.pi / 2 * np.minimum(np.arange(h.data.length) * h.deltaT / TAPER_SECONDS, 1)) ** 2
            periods = int(np.ceil(h.data.length * h.deltaT / duration))  # the record may outlast the data
            spectrum = np.fft.rfft(h.data.data * taper, periods * round(duration / h.deltaT))[::periods] * h.deltaT
            found[name] = spectrum[: frequencies.size] * np.exp(-2j * np.pi * frequencies * float(h.epoch))
        return found

    def in_detectors(self, duration: float) -> bilby.gw.detector.InterferometerList:
        """Hanford, Livingston and Virgo with bilby's noise spectra. The last quarter of the data follows the merger."""
        network, signal = bilby.gw.detector.InterferometerList(["H1", "L1", "V1"]), self.polarisations(duration)
        network.set_strain_data_from_zero_noise(SAMPLE_RATE, duration, MERGER - 0.75 * duration)
        for detector in network:
            detector.inject_signal_from_waveform_polarizations(SKY | {"psi": PSI, "geocent_time": MERGER}, signal)
        return network


def place_and_time(within: float = 0.01) -> dict[str, bilby.core.prior.Prior]:
    """Priors: the place on the sky is known, and the time to `within` seconds."""
    known = {name: bilby.core.prior.DeltaFunction(value) for name, value in SKY.items()}
    return {"geocent_time": bilby.core.prior.Uniform(MERGER - within, MERGER + within), **known}


def network_snr(network: Any) -> float:
    return float(sum(detector.meta_data["optimal_SNR"] ** 2 for detector in network) ** 0.5)
