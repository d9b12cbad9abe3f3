"""KANPHM's conventions against IMRPhenomXPHM's, with nothing maximised, beside what each wrong one would give."""

from __future__ import annotations

import math

import numpy as np

from kan_approximant._types import Complexes
from kan_approximant.training.study.comparing.signals import KANPHM, Phenom, Signal, turned

from ...mismatch.one_mode import Scores
from ...references.precessing import Case, draws
from .scoring import XPHM

SEED, MASS, MASS_RATIO, SPINS = 2203, 30.0, 4.0, (0.2, 0.5)
BAND = np.geomspace(1, 1.3, 100)  # over the reference frequency: about 14 cycles, too few for the phases to drift apart
AS_IT_IS = "as it is"


def misreadings(case: Case) -> dict[str, Case]:
    system = case.system
    mirrored = system._replace(
        **{name: (x, -y, z) for name, (x, y, z) in (("chi1", system.chi1), ("chi2", system.chi2))}
    )
    return {
        AS_IT_IS: case,
        "with no in-plane spin": case._replace(system=system.untilted),
        "with the in-plane spins turned by 90°": case._replace(system=turned(system, math.pi / 2)),
        "with the in-plane spins negated": case._replace(system=turned(system, math.pi)),
        "with the spins' y negated": case._replace(system=mirrored),
        "with the phase moved by π": case._replace(phase=case.phase + math.pi),
        "with the phase negated": case._replace(phase=-case.phase),
        "with the inclination taken from π": case._replace(inclination=math.pi - case.inclination),
    }


def compare_frames(count: int = 40) -> Scores:
    """One minus the plain overlap of both polarisations, at inclinations from 20 to 160 degrees."""
    angles, rows = np.radians(np.linspace(20, 160, count)), []
    for drawn, inclination in zip(draws(count, SEED, MASS_RATIO, SPINS, 4, MASS), angles.tolist(), strict=True):
        case = drawn._replace(inclination=inclination)
        theirs = _unit(Phenom(XPHM, case.system), case)
        ours = {name: _unit(KANPHM(each.system, each.ell), each) for name, each in misreadings(case).items()}
        rows.append({name: 1 - np.vdot(theirs, each).real for name, each in ours.items()})
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def _unit(signal: Signal, case: Case) -> Complexes:
    even = signal(case.system.x_ref * BAND, case.inclination, np.array([case.phase])) * BAND ** (7 / 6)
    return even / np.linalg.norm(even)
