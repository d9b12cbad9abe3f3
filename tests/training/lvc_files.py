"""Files of the LVC format, written from an approximant in the ways that catalogs differ."""

import math
from functools import cache

import h5py
import numpy as np
from scipy.spatial.transform import Rotation

from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from kan_approximant._physics.precession.rotations import Rotation as Pair
from kan_approximant.training.sources.precessing.approximants import PrecessingApproximant
from kan_approximant.training.sources.precessing.systems import PrecessingSystem

TILTED = PrecessingSystem("tilted", 2.0, (0.4, -0.3, 0.2), (0.1, 0.3, -0.2), 0.007)


@cache
def approximant_modes(system, start):
    return PrecessingApproximant("IMRPhenomTPHM", start).modes(system)


def write_lvc(
    path, system=TILTED, *, angles=(0, 0, 0), old=False, swapped=False, sign=1, conjugate=False, start=1.0,
    keep=lambda ell, m: ell <= 4, span=slice(None), **changes,
):  # fmt: skip
    """The binary is turned by the Euler `angles`, with the package's Wigner matrices and not with those of sxs."""
    times, modes = approximant_modes(system, start)
    turn, pair = Rotation.from_euler("ZYZ", angles), Pair.of_angles(*angles)
    one, other = (2, 1) if swapped else (1, 2)
    vectors = {f"spin{one}": system.chi1, f"spin{other}": system.chi2, "LNhat": (0, 0, 1), "nhat": (other - one, 0, 0)}
    attributes = {
        **{name + axis: part for name, v in vectors.items() for axis, part in zip("xyz", turn.apply(v), strict=True)},
        f"mass{one}": system.q / (1 + system.q),
        f"mass{other}": 1 / (1 + system.q),
        "f_lower_at_1MSUN": system.x_ref / SOLAR_MASS_SECONDS,
        "eccentricity": 1e-3,
        "object1": "BH",
        "object2": "BH",
    } | changes
    path.parent.mkdir(parents=True, exist_ok=True)
    with h5py.File(path, "w") as file:
        for key, value in attributes.items():
            if value is not None:
                file.attrs[key] = np.bytes_(str(value)) if old else value
        for ell, m in (mode for mode in modes if keep(*mode)):
            h = sign * sum(np.conj(pair.turned(ell, m, n)) * modes[ell, n] for n in range(-ell, ell + 1))[span]
            for part, values in (("amp", abs(h)), ("phase", np.unwrap(np.angle(h)) * (-1 if conjugate else 1))):
                keys = ("knots", "data", "deg") if old else ("X", "Y", "deg")
                file.create_group(f"{part}_l{ell}_m{m}").update(dict(zip(keys, (times[span], values, 5), strict=True)))
    return path


def distance(first, second):
    """Between two sets of modes that start together, relative to their size."""
    count = min(len(first[2, 2]), len(second[2, 2]))
    one, other = (np.array([modes[key][:count] for key in sorted(first)]) for modes in (first, second))
    return math.sqrt((abs(one - other) ** 2).sum() / (abs(one) ** 2).sum())
