"""bilby's spin angles as the model's components: z along the orbit's axis, at the reference frequency."""

from __future__ import annotations

import cmath
import math
from typing import Any

from kan_approximant._calls.checks import number
from kan_approximant._calls.sources import check_masses
from kan_approximant._errors import ParameterError
from kan_approximant._physics.constants import SOLAR_MASS_SECONDS

_ALIGNED_TILTS = (0.0, math.pi)


def is_tilted(a_1: Any, tilt_1: Any, a_2: Any, tilt_2: Any) -> bool:
    """Whether bilby tells J from the orbit's axis. If not, it takes `theta_jn` for the inclination."""
    return not ((a_1 == 0 or tilt_1 in _ALIGNED_TILTS) and (a_2 == 0 or tilt_2 in _ALIGNED_TILTS))


def tilted_spins(
    mass_1: Any, mass_2: Any, a_1: Any, tilt_1: Any, phi_12: Any, a_2: Any, tilt_2: Any, phi_jl: Any,
    theta_jn: Any, phase: Any, f_ref: Any,
) -> tuple[float, float, float, dict[str, Any]]:  # fmt: skip
    """The inclination, `chi1`, `chi2` and the four in-plane keywords, as from `bilby_to_lalsimulation_spins`.

    Masses are in solar masses and `f_ref` in Hz. `theta_jn` is the line of sight's angle from J, and `phi_jl` is the
    azimuth of L about it. As in LAL, J = L + S_1 + S_2, where L has the Newtonian and 1PN terms without spin.
    """
    mass_1, mass_2 = check_masses(mass_1, mass_2)
    (plane_1, chi1), (plane_2, chi2) = _parts(a_1, tilt_1, "a_1", "tilt_1"), _parts(a_2, tilt_2, "a_2", "tilt_2")
    theta_jn, phi_jl, phase = number("theta_jn", theta_jn), number("phi_jl", phi_jl), number("phase", phase)
    if not number("reference_frequency", f_ref, 0.0, unit="Hz"):
        raise ParameterError(
            "reference_frequency = 0 is refused with tilted spins: it says where they hold, and bilby cannot convert"
            " the posterior's spins without it"
        )
    # In-plane vectors are complex numbers. bilby leaves phi_12 NaN when a spin is zero.
    spin_1 = complex(plane_1)
    spin_2 = cmath.rect(plane_2, number("phi_12", phi_12) if a_1 and a_2 else 0.0)

    total = mass_1 + mass_2
    x_1, x_2, v = mass_1 / total, mass_2 / total, (math.pi * total * SOLAR_MASS_SECONDS * f_ref) ** (1 / 3)
    orbital = x_1 * x_2 / v * (1 + v * v * (1.5 + x_1 * x_2 / 6))
    across, azimuth = cmath.polar(x_1 * x_1 * spin_1 + x_2 * x_2 * spin_2)
    opening = math.atan2(across, orbital + x_1 * x_1 * chi1 + x_2 * x_2 * chi2)

    # The line of sight, in axes with z along L and J in the x-z plane; its x and z first as J's axes have them.
    sine = math.sin(theta_jn)
    turned = complex(math.cos(theta_jn), -sine * math.sin(phi_jl)) * cmath.rect(1.0, opening)
    off_axis, sight = cmath.polar(complex(turned.imag, -sine * math.cos(phi_jl)))

    turn = cmath.rect(1.0, math.pi / 2 - phase - sight - azimuth)  # LAL's observer is at the azimuth pi/2 - phase
    spin_1, spin_2 = spin_1 * turn, spin_2 * turn
    in_plane = {"chi1x": spin_1.real, "chi1y": spin_1.imag, "chi2x": spin_2.real, "chi2y": spin_2.imag}
    return math.atan2(off_axis, turned.real), chi1, chi2, in_plane


def _parts(magnitude: Any, tilt: Any, magnitude_name: str, tilt_name: str) -> tuple[float, float]:
    """A spin's size in the plane and along the axis."""
    if not (magnitude := number(magnitude_name, magnitude, 0.0)):  # bilby then gives any tilt, even NaN
        return 0.0, 0.0
    tilt = number(tilt_name, tilt)
    return magnitude * math.sin(tilt), magnitude * math.cos(tilt)
