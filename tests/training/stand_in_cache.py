"""Small tables in the form of the SXS catalog's."""

import json
import zipfile


def row(q, chi1, chi2, **changes):
    return {
        "object_types": "BHBH",
        "keywords": [],
        "lev_numbers": [2, 3],
        "DOI_versions": ["", "v3.0"],
        "reference_mass_ratio": q,
        "reference_dimensionless_spin1": [0, 0, chi1],
        "reference_dimensionless_spin2": [0, 0, chi2],
        "reference_chi1_perp": 0.0,
        "reference_chi2_perp": 0.0,
        "reference_eccentricity": 1e-4,
        "reference_orbital_frequency": [0, 0, 0.02],
        "reference_time": 200.0,
        "common_horizon_time": 2000.0,
        "files": {
            f"Lev{level}:{file}": {} for level in (2, 3) for file in ("Strain_N2.h5", "Strain_N2.json", "metadata.json")
        },
    } | changes


def write_table(cache, rows, tag="v3.0.0"):
    with zipfile.ZipFile(cache / f"simulations_{tag}.bz2", "w") as archive:
        archive.writestr("simulations.json", json.dumps(rows))
