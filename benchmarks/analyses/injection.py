"""A signal with aligned spins and unequal masses, seen at 60 degrees."""

from __future__ import annotations

import bilby
import numpy as np

from examples.sampling import aligned_priors

from .network import Source, place_and_time

MODELS = ("KAN22", "KANHM", "IMRPhenomXHM")
DURATION = 4.0
MASSES, SPINS = (66.0, 34.0), (0.3, -0.2)
TRUTH = {
    "chirp_mass": bilby.gw.conversion.component_masses_to_chirp_mass(*MASSES),
    "mass_ratio": MASSES[1] / MASSES[0],
    "chi_eff": float(np.average(SPINS, weights=MASSES)),
    "luminosity_distance": 400.0,
    "theta_jn": np.pi / 3,
}
ORBITAL_PHASE = 1.0
FULL = {"nlive": 120, "sample": "acceptance-walk", "naccept": 8, "dlogz": 0.3}


def detectors() -> bilby.gw.detector.InterferometerList:
    """The surrogate's whole record is 2.2 s from about 11 Hz."""
    spins = (0, 0, SPINS[0], 0, 0, SPINS[1])
    signal = Source(MASSES, spins, TRUTH["luminosity_distance"], TRUTH["theta_jn"], ORBITAL_PHASE)
    return signal.in_detectors(DURATION)


def priors() -> bilby.core.prior.PriorDict:
    """With the sky position known, and the orbit seen from above."""
    chosen = aligned_priors(chirp_mass=(36, 46), lowest_mass_ratio=0.25)
    chosen["theta_jn"] = bilby.core.prior.Sine(0, np.pi / 2)
    chosen.update(place_and_time())
    return chosen
