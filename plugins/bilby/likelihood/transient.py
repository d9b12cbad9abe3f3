"""bilby's standard likelihood, with the inner products summed in the kernel."""

from __future__ import annotations

import inspect
import re
import sys
from typing import TYPE_CHECKING, Any

import numpy as np
from bilby.gw.likelihood import GravitationalWaveTransient

from kan_approximant._model import Model, load_model
from kan_approximant._types import Floats

from ..arguments import say_once
from .fast_path import FastPath
from .marginals import distance_table
from .obstacles import obstacles
from .pipe import withheld_settings
from .request import check_phase_marginalisation
from .watch import Watch

_ARGUMENTS = inspect.signature(GravitationalWaveTransient.__init__)
_SLOW = "KANLikelihood runs bilby's own, slower code"
_SAMPLES_VALUE = re.compile(r" = .*(?= must)", re.DOTALL)  # with it, each sample would log a line
TABLE_SHAPE = (400, 800)  # bilby's, in <h|h> and <d|h>
ZERO_LIKELIHOOD = -sys.float_info.max  # bilby's answer to a source model's None


class KANLikelihood(GravitationalWaveTransient):
    """bilby's `GravitationalWaveTransient`, with the same arguments and values, made fast for our models.

    With one of this module's source models in the generator, the kernel sums each detector's inner products over every
    frequency bin, and no waveform is stored. There is no fiducial waveform and nothing to tune. For any other source
    model, and any option that this cannot honour exactly, the class runs bilby's own code and logs the reason once.

    Raises
    ------
    ParameterError
        For `phase_marginalization` with precessing spins or a mode whose m is not 2: bilby's formula does not hold.
    """

    __module__ = "kan_approximant.plugins.bilby"
    if not TYPE_CHECKING:
        __slots__ = ("_prepared",)  # outside `vars`, which is pickled
    _dist_margd_loglikelihood_array: Floats
    _prepared: tuple[Model, Watch, FastPath | None]

    def __init__(self, *arguments: Any, **options: Any) -> None:
        given = _ARGUMENTS.bind(self, *arguments, **options).arguments
        if given.get("phase_marginalization"):  # refused before bilby rewrites the priors and builds its table
            check_phase_marginalisation(given["waveform_generator"])
        if "jitter_time" not in given:
            options |= withheld_settings()
        super().__init__(*arguments, **options)

    __init__.__signature__ = _ARGUMENTS  # type: ignore[attr-defined]  # bilby_pipe passes only what it finds here

    def __getstate__(self) -> dict[str, Any]:
        return dict(vars(self))

    def log_likelihood_ratio(self, parameters: dict[str, Any] | None = None) -> float:
        """ln L of the signal less ln L of noise alone."""
        model, watch, fast_path = getattr(self, "_prepared", (None, None, None))
        if watch is None or model is not load_model() or not watch.unchanged(self):
            fast_path = self._prepare()
        if fast_path is None:
            return super().log_likelihood_ratio(parameters)
        try:
            return fast_path(self.parameters if parameters is None else parameters)
        except (KeyError, TypeError, ValueError, ArithmeticError) as error:
            cause = f"the parameter {error} is missing" if isinstance(error, KeyError) else str(error)
        # The source model and bilby decide between an error, zero likelihood and a value.
        ratio = super().log_likelihood_ratio(parameters)
        if ratio > ZERO_LIKELIHOOD:
            say_once(f"{_SLOW} for samples in which {_SAMPLES_VALUE.sub('', cause)}")
        return ratio

    # bilby's samplers ask for the signature before every call, and to work it out costs half as much as the call.
    log_likelihood_ratio.__signature__ = inspect.signature(log_likelihood_ratio)  # type: ignore[attr-defined]

    def _prepare(self) -> FastPath | None:
        if self.phase_marginalization:
            check_phase_marginalisation(self.waveform_generator)
        model, fast_path = load_model(), None
        if obstacle := next(obstacles(self), None):
            say_once(f"{_SLOW} because {obstacle}")
        else:
            fast_path = FastPath(self, model)
        self._prepared = model, Watch(self), fast_path
        return fast_path

    def _create_lookup_table(self) -> None:
        """bilby's table for the marginalisation over distance, in a tenth of the time."""
        self._dist_margd_loglikelihood_array = np.empty(TABLE_SHAPE)  # bilby sizes both axes by it
        self._dist_margd_loglikelihood_array = distance_table(
            self._d_inner_h_ref_array,
            self._optimal_snr_squared_ref_array,
            self._ref_dist / self._distance_array,
            self.distance_prior_array,
            over_phase=self.phase_marginalization,
        )
        self.cache_lookup_table()
