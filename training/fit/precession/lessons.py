"""Records as arrays of shape (n, orbits), each with its weights and with its teacher's error at aligned spins."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from kan_approximant._physics.baseline import newtonian_amplitude
from kan_approximant._physics.binary import Binary
from kan_approximant._physics.constants import CUTOFF_MF
from kan_approximant._physics.dominant_mode import Mode
from kan_approximant._physics.harmonics import DOMINANT
from kan_approximant._physics.higher_modes import FACE_ON, shapes
from kan_approximant._physics.network import Network
from kan_approximant._physics.precession.track import Baseline
from kan_approximant._types import Complexes, Floats

from ...data.precessing.records import GROUPS, ORBITS, PrecessingRecord
from ..higher.loss import WALLS, sensitivity

HEAVY = (WALLS > 0.006) & (WALLS < 0.1)  # the total masses for which a record holds most of the signal
SHIFTS = np.arange(-150.0, 151.0, 2.0)  # M
STRONG_UNTIL = 1.3  # x_RD; past it a teacher's (2,2) mode is too weak to have a phase

Spectra = Mapping[Any, Complexes]


class Aligned(NamedTuple):
    """The aligned model at the orbits: the (2,2) phase, and each mode without its carrier."""

    phase: Floats
    shapes: dict[tuple[int, int], Complexes]
    x_rd: Floats

    @classmethod
    def of(cls, network: Network, binary: Binary) -> Aligned:
        assert network.higher is not None
        mode, y = Mode(network, binary), np.tile(ORBITS, (len(binary.eta), 1))
        found = {DOMINANT: mode.amplitude(y) / FACE_ON + 0j}
        for group in GROUPS[1:]:
            held = group in network.higher.ratios
            found[group] = shapes(network.higher, [group], binary, y * group[1] / 2)[:, 0] if held else 0j * y
        return cls(mode.phase(y), found, network.ringdown(binary).frequency[:, None])


class Lessons:
    """`weights[k]` turn the squared error on the carrier k into its share of the sky-averaged mismatch."""

    def __init__(self, network: Network, records: Sequence[PrecessingRecord]) -> None:
        self.network, self.count = network, len(records)
        q, chi1, chi2, self.references = (np.array([r.system[i] for r in records], float) for i in range(1, 5))
        self.masses, spins = np.stack([q, np.ones_like(q)]), np.stack([chi1, chi2])
        self.plane, self.axial = spins[..., 0] + 1j * spins[..., 1], spins[..., 2]
        self.held = {group: np.array([group in record.groups for record in records]) for group in GROUPS}
        self.groups: dict[tuple[int, int], Complexes] = {
            (ell, k): np.stack([r.groups.get((ell, k), np.zeros((2 * ell + 1, len(ORBITS)))) for r in records], 1)
            for ell, k in GROUPS
        }

        given = Aligned.of(network, Binary.from_components(*self.masses, *self.axial))
        bands = np.array([record.band for record in records])
        trusted = (bands[:, :1] <= ORBITS) & (bands[:, 1:] >= ORBITS)
        power = (abs(given.shapes[DOMINANT]) ** 2 * trusted * np.gradient(ORBITS)) @ sensitivity(ORBITS)[HEAVY].T
        self.weights = {}
        for k in range(1, 5):
            x = k * ORBITS / 2
            noise = (0.5 / HEAVY.sum() / power) @ sensitivity(x)[HEAVY]
            self.weights[k] = noise * np.gradient(x) * trusted * (x <= CUTOFF_MF)
        self.dominant_error, self.mode_errors = self._twin_errors(records, given)

    def baseline(self, constants: Floats) -> Baseline:
        lowest = np.full(self.count, ORBITS[0])
        return Baseline.of(self.network, constants, self.masses, self.plane, self.axial, self.references, lowest)

    def _twin_errors(
        self, records: Sequence[PrecessingRecord], given: Aligned
    ) -> tuple[Complexes, dict[tuple[int, int], Complexes]]:
        """The logarithm of each teacher's aligned (2,2) mode over ours, and its other modes less ours."""
        has_twin = np.array([bool(record.twin) for record in records])[:, None]
        ours = {mode: shape * np.exp(0.5j * mode[1] * given.phase) for mode, shape in given.shapes.items()}
        twins = {mode: np.array([r.twin.get(mode, ours[mode][i]) for i, r in enumerate(records)]) for mode in ours}
        weights = self.weights[2] * abs(ours[DOMINANT]) ** 2
        error, line = log_ratio(twins[DOMINANT], ours[DOMINANT], weights)
        error = held_outside(error, weights, given.x_rd)
        slow = {mode: h * np.exp(-0.5j * mode[1] * (given.phase + error.imag + line)) for mode, h in twins.items()}
        turns = quarter_turns(slow, given.shapes, self.weights)
        others = {mode: slow[mode] * turned(turns, mode[1]) - given.shapes[mode] for mode in GROUPS[1:]}
        return error * has_twin, {mode: values * has_twin for mode, values in others.items()}


def held_outside(values: np.ndarray, weights: Floats, x_rd: Floats) -> np.ndarray:
    """What a record's (2,2) mode measures, held constant before the record starts and once it has died away."""
    first, last = (weights > 0).argmax(1)[:, None], np.searchsorted(ORBITS, STRONG_UNTIL * x_rd)
    return np.take_along_axis(values, np.arange(len(ORBITS)).clip(first, last), 1)


def log_ratio(data: Complexes, model: Complexes, weights: Floats) -> tuple[Complexes, Floats]:
    """ln(data / model) with its phase unwrapped and free of shifts in time and phase; and those shifts' phase."""
    ratio, delays = np.where(weights > 0, data / model, 0.0), np.exp(-2j * math.pi * np.outer(ORBITS, SHIFTS))
    matches = (weights * ratio) @ delays
    best = abs(matches).argmax(1)
    line = 2 * math.pi * SHIFTS[best, None] * ORBITS + np.angle(matches[np.arange(len(best)), best])[:, None]
    phase = np.unwrap(np.angle(ratio * np.exp(-1j * line)) * (ratio != 0))
    rest = without_shifts(phase[..., None], weights)[..., 0]
    return np.log(abs(ratio) + (ratio == 0)) + 1j * rest, line + phase - rest


def without_shifts(phases: Floats, weights: Floats) -> Floats:
    """`phases` (n, orbits, columns) less each record's weighted fit by a straight line."""
    centred = ORBITS - (weights @ ORBITS / weights.sum(1))[:, None]
    for basis in (np.ones_like(centred), centred):
        unit = weights * basis / (weights * basis**2).sum(1, keepdims=True)
        phases = phases - basis[..., None] * (unit[:, None] @ phases)
    return phases


def quarter_turns(data: Spectra, model: Spectra, weights: Mapping[int, Floats]) -> np.ndarray:
    """How often to turn each orbit by pi / 2, with a change of sign, so that modes on the carrier `key[-1]` agree best.

    The (2,2) mode cannot tell, and catalogs differ in it.
    """
    products = {key: (weights[key[-1]] * data[key] * model[key].conj()).sum(1) for key in model}
    return np.argmax([sum((p * 1j ** (n * (key[-1] + 2))).real for key, p in products.items()) for n in range(4)], 0)


def turned(turns: np.ndarray, k: int) -> Complexes:
    """The factor that `quarter_turns` put on the carrier k; shape (n, 1)."""
    return 1j ** (turns * (k + 2) % 4)[:, None]


def newtonian(binary: Binary, k: int) -> Floats:
    """The amplitude that the ratios on the carrier k multiply."""
    return newtonian_amplitude(k * ORBITS / 2, binary.eta[:, None])
