"""The comparison with pieces of real SXS runs. A piece has no spectrum of its own, so it must be made in time."""

from __future__ import annotations

from pathlib import Path

import numpy as np
from scipy import fft
from scipy.optimize import minimize_scalar

from kan_approximant._physics.constants import CUTOFF_MF
from kan_approximant.training.data.conditioning import planck_ramp
from kan_approximant.training.sources.strain import Strain
from kan_approximant.training.sources.systems import System

from ..models.face_on_spectra import MODELS, Model
from .one_mode import Scores

TURN_ON = (0.003, 0.004)  # Mf; every run starts above 0.005
STEP, SIZE = 1.0, 2**17  # M; longer than any of these binaries takes from the turn-on
LARGEST_SHIFT = 100  # M


def read_inspirals(path: Path) -> dict[System, Strain]:
    with np.load(path) as file:
        columns = zip(file["sim_id"].tolist(), *(file[key].tolist() for key in ("q", "chi1", "chi2")), strict=True)
        return {
            System.ordered(*row): Strain.from_mode(file["t"], h) for row, h in zip(columns, file["h22"], strict=True)
        }


def inspiral_mismatch(model: Model, system: System, strain: Strain) -> float:
    """Over the run's own times, maximised over the model's phase and time."""
    x = np.arange(SIZE) / (SIZE * STEP)
    band, spectrum = (x > TURN_ON[0]) & (x < CUTOFF_MF), np.zeros(SIZE, complex)
    spectrum[band] = model(system, x[band]) * planck_ramp(x[band], *TURN_ON)
    signal = fft.fftshift(fft.ifft(spectrum)).conj()
    own = Strain.from_mode(STEP * np.arange(SIZE), signal).centred()
    reference = strain.mode / np.linalg.norm(strain.mode)

    def lost(shift: float) -> float:
        trial = own.at(strain.times + shift).mode
        return 1 - abs(np.vdot(reference, trial)) / float(np.linalg.norm(trial))

    nearest = min(range(-LARGEST_SHIFT, LARGEST_SHIFT + 1, 10), key=lost)
    return float(minimize_scalar(lost, bounds=(nearest - 10, nearest + 10), method="bounded").fun)


def compare_inspirals(
    runs: dict[System, Strain], names: tuple[str, ...] = ("KAN22", "IMRPhenomXAS", "IMRPhenomD")
) -> Scores:
    """The bare baseline has no peak to start the search from, so it is not among the defaults."""
    return {name: np.array([inspiral_mismatch(MODELS[name], *run) for run in runs.items()]) for name in names}
