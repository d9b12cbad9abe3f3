"""The higher modes of a slow inspiral, which fix each source's conventions and every fit's low-frequency end."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from kan_approximant._physics.baseline import velocity
from kan_approximant._physics.binary import Binary
from kan_approximant._physics.higher_modes import LEADING_ORDER, mass_factor
from kan_approximant._types import Complexes, Floats

from .strain import Strain, UnusableWaveformError
from .systems import System

PI, LOG2 = math.pi, math.log(2)
INSPIRAL_ENDS = -100.0  # M from the peak
LEAST_AGREEMENT = 0.7  # real inspirals pass 0.95; a wrong quarter turn gives 0


def mode_series(mode: tuple[int, int], binary: Binary, v: Floats) -> Complexes:
    """h_lm exp(i m phase22 / 2) over Newton's |h22|, without the number and the power of v in `LEADING_ORDER`.

    The terms without spin are from Blanchet, arXiv:1310.1528, section 9.5, and those with it from Henry et al.,
    arXiv:2209.00374. Each series stops at v^2 or v^3, and is multiplied by the tail's gain in amplitude.
    """
    eta, delta, chi_s, chi_a = binary
    leading = mass_factor(mode, binary)
    spin = chi_a + delta * chi_s
    terms = {
        (2, 1): (
            -3 / 2 * spin,
            delta * (5 / 7 * eta - 17 / 28),
            -1j * delta * (0.5 + 2 * LOG2) - spin / 2 + eta * (205 * chi_a + 33 * delta * chi_s) / 14,
        ),
        (3, 3): (
            0.0,
            delta * (2 * eta - 4),
            1j * delta * (6 * math.log(1.5) - 4.2) - 2 * spin + eta * (19 * chi_a + 5 * delta * chi_s) / 2,
        ),
        (3, 2): (4 * eta * chi_s, -193 / 90 + eta * (145 - 73 * eta) / 18, 1j * (13.2 * eta - 3)),
        (4, 4): (0.0, -593 / 110 + eta * (1273 / 66 - 175 / 22 * eta), 1j * (8 * LOG2 * leading + 29.825 * eta - 8.4)),
        (4, 3): (5 / 2 * eta * (delta * chi_s - chi_a), delta * (-39 / 11 + eta * (1267 / 132 - 131 / 33 * eta)), 0.0),
        (5, 5): (0.0, delta * (-263 + eta * (688 - 256 * eta)) / 39, 0.0),
    }[mode]
    return (leading + v * (terms[0] + v * (terms[1] + v * terms[2]))) * (1 + mode[1] * PI * v**3) + 0j


def relative_mode(mode: tuple[int, int], binary: Binary, v: Floats) -> Complexes:
    """What `Strain.higher`[mode] / `Strain.amplitude` tends to at small v, in the model's conventions."""
    number, power = LEADING_ORDER[mode]
    spin_orbit = -4 / 3 * (binary.zeta + (1 - binary.eta) * binary.chi_s)
    dominant = 1 + v**2 * ((55 * binary.eta - 107) / 42 + v * (2 * PI + spin_orbit))
    return number * v**power * mode_series(mode, binary, v) / dominant


def oriented(strain: Strain, system: System) -> Strain:
    """The strain with the model's conventions: each higher mode times r^(m - 2), for the right r of 1, i, -1 and -i.

    Sources differ in the sign of the strain and in where the orbit's phase starts, which sets r^2. Half the (2,2)
    phase is known only up to pi, and either body may come first, so the sign of r is found for each waveform.
    """
    if not strain.higher:
        return strain
    inspiral = strain.centred().between(-np.inf, INSPIRAL_ENDS)
    if len(inspiral.times) < 4:
        raise UnusableWaveformError(f"needs an inspiral before {-INSPIRAL_ENDS:g} M to tell its modes' conventions")
    some = slice(None, None, max(len(inspiral.times) // 400, 1))
    v = velocity(np.abs(np.gradient(inspiral.phase[some], inspiral.times[some])) / (2 * PI))
    actual = np.array([slow[some] for slow in inspiral.higher.values()])
    expected = np.array([relative_mode(mode, system.binary, v) for mode in strain.higher]) * inspiral.amplitude[some]
    overlaps = (actual * expected.conj()).sum(1) / (np.linalg.norm(actual) * np.linalg.norm(expected) + 1e-300)
    powers = np.array([m - 2 for _, m in strain.higher])
    agreement, turn = max((float((1j ** (k * powers) @ overlaps).real), k) for k in range(4))
    if agreement < LEAST_AGREEMENT and expected.any():
        raise UnusableWaveformError(
            f"its higher modes are not those of post-Newtonian theory: their overlap is {agreement:.2f},"
            f" and the least is {LEAST_AGREEMENT}"
        )
    return replace(strain, higher={mode: slow * 1j ** (turn * (mode[1] - 2)) for mode, slow in strain.higher.items()})
