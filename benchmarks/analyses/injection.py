"""A signal from NRSur7dq2, with unequal masses and seen at 60 degrees, in three detectors.

LAL looks for the surrogate's file, NRSur7dq2.h5, in the folders of $LAL_DATA_PATH.
"""

from __future__ import annotations

from typing import Any

import bilby
import lal
import lalsimulation
import numpy as np

from examples.sampling import aligned_priors

MODELS = ("KAN22", "KANHM", "IMRPhenomXHM")
DURATION, SAMPLE_RATE, MERGER = 4.0, 1024.0, 1400000000.0
MASSES, SPINS = (66.0, 34.0), (0.3, -0.2)
SKY = {"ra": 1.4, "dec": -0.6}
TRUTH = {
    "chirp_mass": bilby.gw.conversion.component_masses_to_chirp_mass(*MASSES),
    "mass_ratio": MASSES[1] / MASSES[0],
    "chi_eff": float(np.average(SPINS, weights=MASSES)),
    "luminosity_distance": 400.0,
    "theta_jn": np.pi / 3,
}
ORBITAL_PHASE, PSI = 1.0, 0.5
TAPER_SECONDS = 0.4
FULL = {"nlive": 120, "sample": "acceptance-walk", "naccept": 8, "dlogz": 0.3}


def polarisations() -> dict[str, np.ndarray]:
    """The surrogate's whole record, 2.2 s from about 11 Hz, on the detectors' frequencies with its peak at t = 0."""
    try:
        series = lalsimulation.SimInspiralChooseTDWaveform(
            *(mass * lal.MSUN_SI for mass in MASSES),
            *(0, 0, SPINS[0], 0, 0, SPINS[1]),
            *(TRUTH["luminosity_distance"] * 1e6 * lal.PC_SI, TRUTH["theta_jn"], ORBITAL_PHASE, 0, 0, 0),
            *(1 / (4 * SAMPLE_RATE), 0, 0, None, lalsimulation.NRSur7dq2),
        )
    except RuntimeError:
        raise SystemExit(
            "LAL could not run NRSur7dq2: put NRSur7dq2.h5, from the source archive of nrsur7dq2 1.0.6 on PyPI, in a"
            " folder of $LAL_DATA_PATH"
        ) from None
    frequencies, found = np.fft.rfftfreq(round(DURATION * SAMPLE_RATE), 1 / SAMPLE_RATE), {}
    for name, h in zip(("plus", "cross"), series, strict=True):
        taper = np.sin(np.pi / 2 * np.minimum(np.arange(h.data.length) * h.deltaT / TAPER_SECONDS, 1)) ** 2
        spectrum = np.fft.rfft(h.data.data * taper, round(DURATION / h.deltaT))[: frequencies.size] * h.deltaT
        found[name] = spectrum * np.exp(-2j * np.pi * frequencies * float(h.epoch))
    return found


def detectors() -> bilby.gw.detector.InterferometerList:
    """Hanford, Livingston and Virgo with bilby's noise spectra, holding the signal and no noise."""
    network, signal = bilby.gw.detector.InterferometerList(["H1", "L1", "V1"]), polarisations()
    network.set_strain_data_from_zero_noise(SAMPLE_RATE, DURATION, MERGER - DURATION + 1)
    for detector in network:
        detector.inject_signal_from_waveform_polarizations(SKY | {"psi": PSI, "geocent_time": MERGER}, signal)
    return network


def priors() -> bilby.core.prior.PriorDict:
    """With the sky position known, and the orbit seen from above."""
    chosen = aligned_priors(chirp_mass=(36, 46), lowest_mass_ratio=0.25)
    chosen["theta_jn"] = bilby.core.prior.Sine(0, np.pi / 2)
    chosen["geocent_time"] = bilby.core.prior.Uniform(MERGER - 0.01, MERGER + 0.01)
    chosen.update({name: bilby.core.prior.DeltaFunction(value) for name, value in SKY.items()})
    return chosen


def network_snr(network: Any) -> float:
    return float(sum(detector.meta_data["optimal_SNR"] ** 2 for detector in network) ** 0.5)
