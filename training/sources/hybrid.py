"""The shipped model's teacher: an approximant whose last orbits and ringdown are corrected by DANSur."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import minimize_scalar

from kan_approximant._domain import Domain
from kan_approximant._physics.splines import Basis
from kan_approximant._types import Floats

from .dansur import DANSUR_DOMAIN, DANSur
from .strain import Source, Strain, smoothstep
from .systems import System

# Times are in M from the peak.
ALIGNMENT = (-3950.0, -1000.0)
HANDOVER = (-3950.0, -2700.0)
LARGEST_SHIFT = 200.0

# DANSur ripples by up to 1%, so its difference from the approximant is kept as a spline in asinh(t / TIME_SCALE).
TIME_SCALE = 20.0
KNOT_SPACING = 0.45
STIFFNESS = 0.05  # holds the difference constant once the ringdown has sunk into those ripples

# Of DANSur's difference; docs/shipped-model.md gives the evidence for this and for the smoothing.
FULL_SHARE = 0.9
# DANSur cannot be extrapolated. Its correction at the nearest point of its box is carried outwards, and is gone here.
FADED = Domain(11.0, 0.96)
# Towards the edge q = 8, chi1 = 0.8 it leaves SEOBNRv5 and IMRPhenomXAS by more than they differ from each other.
DOUBTFUL_Q, DOUBTFUL_CHI1 = (5.0, 8.0), (0.5, 0.8)
# What the two models get wrong at equal mass is taken to fade by this mass ratio.
SYMMETRY_FADED_Q = 1.6
# Over this range of q DANSur's ringdown goes wrong, so its correction is held ever sooner after the peak, at last here.
RINGDOWN_DOUBTFUL_Q, SOONEST_HOLD = (3.0, 6.0), 4.0
MERGER_REACH = 4.0  # the two are timed by their phases this near the peak, which is too flat to time them itself


@dataclass(frozen=True)
class Hybrid:
    """`approximant` alone in the early inspiral and far from DANSur's box, and mostly DANSur where that is trusted."""

    approximant: Source
    surrogate: DANSur

    @property
    def description(self) -> str:
        return (
            f"{self.approximant.description}, corrected over the last {-HANDOVER[0]:g} M and the ringdown by"
            f" {self.surrogate.description} for {DANSUR_DOMAIN}, made symmetric at equal mass; the correction fades"
            " out beyond that box and towards its edge q = 8, chi1 = 0.8, and stops growing at the peak for"
            f" q > {RINGDOWN_DOUBTFUL_Q[0]:g}"
        )

    def strain(self, system: System) -> Strain:
        plain, share = self.approximant.strain(system).centred(), surrogate_share(system)
        if share == 0:
            return plain
        spins = np.clip([system.chi1, system.chi2], -DANSUR_DOMAIN.spin, DANSUR_DOMAIN.spin)
        nearest = System(system.name, min(system.q, DANSUR_DOMAIN.mass_ratio), *spins)
        beside = plain if nearest == system else self.approximant.strain(nearest).centred()
        late = plain.between(ALIGNMENT[0])
        gain, dephasing = _smooth_difference(symmetrised(self.surrogate, self.approximant, nearest), beside, late.times)
        corrected = Strain(late.times, late.amplitude * (1 + share * gain), late.phase + share * dephasing)
        rate = float(smoothstep(system.q, *RINGDOWN_DOUBTFUL_Q)) / SOONEST_HOLD
        return _splice(plain, held_after_peak(corrected, late, rate))


def surrogate_share(system: System) -> float:
    """How much of DANSur's correction a system gets, from 0 to FULL_SHARE."""
    spins = smoothstep(np.abs([system.chi1, system.chi2]), FADED.spin, DANSUR_DOMAIN.spin).prod()
    doubt = smoothstep(system.q, *DOUBTFUL_Q) * smoothstep(system.chi1, *DOUBTFUL_CHI1)
    return FULL_SHARE * float(smoothstep(system.q, FADED.mass_ratio, DANSUR_DOMAIN.mass_ratio) * spins * (1 - doubt))


def symmetrised(surrogate: DANSur, approximant: Source, system: System) -> Strain:
    """DANSur, less the errors that show at equal mass, where swapping the spins should change nothing and does.

    The approximant has such an error too. The teacher keeps a part of that model, so that part is cancelled here.
    """
    strain, weight = surrogate.strain(system), float(smoothstep(system.q, SYMMETRY_FADED_Q, 1.0)) / 2
    if weight == 0:
        return strain
    equal, (times, amplitude, phase) = system._replace(q=1.0), strain
    for sign, each in ((-1, equal), (1, equal._replace(chi1=system.chi2, chi2=system.chi1))):
        for share, other in ((1, surrogate.strain(each)), (1 / FULL_SHARE - 1, approximant.strain(each).centred())):
            there = other.at(np.clip(times, *other.times[[0, -1]]))
            amplitude = amplitude + sign * weight * share * there.amplitude
            phase = phase + sign * weight * share * there.phase
    return Strain(times, amplitude, phase)


def held_after_peak(corrected: Strain, plain: Strain, rate: float) -> Strain:
    """`corrected`, but with the ringdown of `plain`, which peaks at 0. A `rate` of 0, in 1/M, changes nothing.

    Once their mergers coincide, the two differ at t > 0 in amplitude and phase as they did at tanh(`rate` t) / `rate`.
    """
    if rate == 0:
        return corrected
    merger = plain.at(np.linspace(-MERGER_REACH, MERGER_REACH, 17))
    own = _aligned(corrected, merger, MERGER_REACH).between(-np.inf, plain.times[-1])
    after = own.times > 0
    held = np.tanh(rate * own.times[after]) / rate
    ringdown, ours, theirs = plain.at(own.times[after]), own.at(held), plain.at(held)
    amplitude, phase = own.amplitude.copy(), own.phase.copy()
    amplitude[after] = ringdown.amplitude * ours.amplitude / theirs.amplitude
    phase[after] = ringdown.phase + ours.phase - theirs.phase
    return Strain(corrected.times[: len(phase)], amplitude, phase + (corrected.phase[0] - own.phase[0]))


def _smooth_difference(surrogate: Strain, plain: Strain, times: Floats) -> tuple[Floats, Floats]:
    """The surrogate's relative gain in amplitude, and its lead in phase, at `times`."""
    surrogate = surrogate.between(plain.times[0], plain.times[-1])
    plain = plain.at(surrogate.times)
    clock = np.arcsinh(surrogate.times / TIME_SCALE)
    basis = Basis.on(np.arange(clock[0], np.arcsinh(1000 / TIME_SCALE), KNOT_SPACING))
    weights = plain.amplitude[:, None] / plain.amplitude.max()
    differences = np.stack([surrogate.amplitude / plain.amplitude - 1, surrogate.phase - plain.phase], axis=1)
    after_peak = basis.knots[np.arange(basis.size - 1).clip(0, len(basis.knots) - 1)] > 1
    flatness = STIFFNESS * np.diff(np.eye(basis.size), axis=0)[after_peak]
    design = np.concatenate([weights * basis.matrix(clock), flatness])
    target = np.concatenate([weights * differences, np.zeros((len(flatness), 2))])
    gain, dephasing = (basis.matrix(np.arcsinh(times / TIME_SCALE)) @ np.linalg.lstsq(design, target, rcond=None)[0]).T
    return gain, dephasing


def _aligned(strain: Strain, window: Strain, largest_shift: float) -> Strain:
    """`strain`, shifted in time and phase to agree with the phase of `window`."""
    near = strain.between(window.times[0] - 2 * largest_shift, window.times[-1] + 2 * largest_shift)
    phase = CubicSpline(near.times, near.phase)
    shift = minimize_scalar(
        lambda shift: np.var(window.phase - phase(window.times + shift)),
        bounds=(-largest_shift, largest_shift),
        method="bounded",
        options={"xatol": 1e-6},
    ).x
    offset = np.mean(window.phase - phase(window.times + shift))
    return Strain(strain.times - shift, strain.amplitude, strain.phase + offset)


def _splice(early: Strain, late: Strain) -> Strain:
    """Shift `early` in time and phase to agree with `late`, and blend one into the other."""
    window = late.between(*ALIGNMENT)
    early = _aligned(early, window, LARGEST_SHIFT)
    share, gap = smoothstep(window.times, *HANDOVER), (window.times[1] - window.times[0]) / 2
    blended = (a + share * (b - a) for a, b in zip(early.at(window.times), window, strict=True))
    parts = early.between(-np.inf, window.times[0] - gap), blended, late.between(window.times[-1] + gap)
    times, amplitude, phase = (np.concatenate(values) for values in zip(*parts, strict=True))
    return Strain(times, amplitude, phase)
