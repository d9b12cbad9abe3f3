"""Mismatches of several models with one reference, on the band that all of them have."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial

import numpy as np

from kan_approximant._physics.constants import SOLAR_MASS_SECONDS
from kan_approximant._types import Complexes, Floats
from kan_approximant.training.data.conditioning import Conditioning
from kan_approximant.training.data.records import Record
from kan_approximant.training.fit.loss import ROLL_ON
from kan_approximant.training.sources.strain import UnusableWaveformError
from kan_approximant.training.sources.systems import System
from kan_approximant.training.study.comparing.noise import LOW_FREQUENCY, aligo_psd
from kan_approximant.training.study.evaluation import scored_band
from kan_approximant.training.study.mismatch import mismatch

from ..models.face_on_spectra import MODELS, Surrogate
from ..references.cache import NO_CACHE, Cache, Row

# For each model, one mismatch for each system; NaN where the model does not reach.
Scores = dict[str, Floats]


def compare(
    records: Sequence[Record], mass: float | None = None, surrogates: Sequence[Surrogate] = (), kept: Cache = NO_CACHE
) -> Scores:
    """In flat noise above Mf = 0.0059, or at a total `mass` in solar masses with aLIGO's design noise from 20 Hz."""
    rivals = [*(name for name in MODELS if name != "KAN22"), *(surrogate.name for surrogate in surrogates)]
    rows = kept.rows("rivals", partial(_score_rivals, mass, surrogates), records, (mass, rivals), probes=4)
    bands = (record.band(*row["band"]) for record, row in zip(records, rows, strict=True))
    ours = [_mismatch(band, MODELS["KAN22"](band.system, band.x), mass) for band in bands]
    return {"KAN22": np.array(ours)} | {name: np.array([row.get(name, np.nan) for row in rows]) for name in rivals}


@cache
def _surrogate_record(surrogate: Surrogate, system: System) -> Record:
    return Record.from_strain(system, surrogate.strain(system), Conditioning())


def _score_rivals(mass: float | None, surrogates: Sequence[Surrogate], record: Record) -> Row:
    band, others = scored_band(record, LOW_FREQUENCY * mass * SOLAR_MASS_SECONDS if mass else ROLL_ON[0]), {}
    for surrogate in surrogates:
        with suppress(UnusableWaveformError):
            others[surrogate.name] = other = _surrogate_record(surrogate, record.system)
            band = band.band(other.x[0], other.x[-1])
    spectra = {name: model(band.system, band.x) for name, model in MODELS.items() if name != "KAN22"}
    spectra |= {name: other.at(band.x).spectrum for name, other in others.items()}
    common = np.all([h != 0 for h in spectra.values()], axis=0)
    ends = band.x[common][[0, -1]]
    return {"band": ends} | {name: _mismatch(band.band(*ends), h[common], mass) for name, h in spectra.items()}


def _mismatch(band: Record, spectrum: Complexes, mass: float | None) -> float:
    psd = aligo_psd(band.x / (mass * SOLAR_MASS_SECONDS)) if mass else 1.0
    return mismatch(band.x, band.spectrum, spectrum, psd)
