"""A small SXS catalog of stand-in waveforms, written by sxs's own writer."""

import json
import zipfile

import numpy as np
import sxs

from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.systems import System

JUNK = 200.0
SOURCE = Approximant("IMRPhenomT", start=0.0055, step=2.0)


def row(name, q, chi1, chi2, server="https://example.invalid", **changes):
    vectors = {
        "dimensionless_spin1": [0, 0, chi1],
        "dimensionless_spin2": [0, 0, chi2],
        "position1": [1, 0, 0],
        "position2": [-1, 0, 0],
    }
    files = [f"Lev{level}:{file}" for level in (2, 3) for file in ("Strain_N2.h5", "Strain_N2.json", "metadata.json")]
    return {
        **{f"{when}_{key}": value for when in ("reference", "initial") for key, value in vectors.items()},
        **dict.fromkeys(("remnant_dimensionless_spin", "remnant_velocity"), [0, 0, 0]),
        **dict.fromkeys(("initial_ADM_linear_momentum", "initial_ADM_angular_momentum"), [0, 0, 0]),
        "object_types": "BHBH",
        "keywords": [],
        "lev_numbers": [2, 3],
        "DOI_versions": ["", "v3.0"],
        "reference_mass_ratio": q,
        "reference_mass1": q / (1 + q),
        "reference_mass2": 1 / (1 + q),
        "reference_chi1_perp": 0.0,
        "reference_chi2_perp": 0.0,
        "reference_eccentricity": 1e-4,
        "reference_orbital_frequency": [0, 0, 0.02],
        "reference_time": JUNK,
        "common_horizon_time": 2500.0,
        "files": {file: {"link": f"{server}/{name}v3.0/{file}"} for file in files},
    } | changes


def write_table(cache, rows, tag="v3.0.0"):
    with zipfile.ZipFile(cache / f"simulations_{tag}.bz2", "w") as archive:
        archive.writestr("simulations.json", json.dumps(rows))


def write_strain(cache, name, q, chi1, chi2, after_peak=150.0):
    """The first JUNK of it is spoilt, as by junk radiation."""
    strain = SOURCE.strain(System.ordered(name, q, chi1, chi2)).centred().between(-np.inf, after_peak)
    times = strain.times - strain.times[0]
    h22 = strain.mode * (1 + 0.3 * np.sin(np.pi * times.clip(0, JUNK) / JUNK) ** 2)
    data = np.zeros((len(times), 5), complex)
    data[:, 4], data[:, 0] = h22, h22.conj()
    modes = sxs.WaveformModes(
        data,
        time=times,
        time_axis=0,
        modes_axis=1,
        ell_min=2,
        ell_max=2,
        spin_weight=-2,
        frame_type="inertial",
        data_type="h",
    )
    sxs.rpdmb.save(modes, cache / f"{name}v3.0" / "Lev3:Strain_N2.h5", L2norm_fractional_tolerance=1e-7, verbose=False)
