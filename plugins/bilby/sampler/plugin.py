"""The class that bilby runs for `sampler="kandynesty"`."""

from __future__ import annotations

from typing import Any

from bilby.core.sampler.dynesty import Dynesty

from ..arguments import say_once

BATCHED = "acceptance-walk"


class KANDynesty(Dynesty):
    """bilby's `dynesty`, with the same settings, checkpoints and results, for any likelihood.

    Its default is `sample="acceptance-walk"`, and it takes many of those walks side by side. The proposals, the priors
    and the constraints then cost one call for each batch, where bilby spends one for each sample. Any other `sample`
    runs bilby's own code.
    """

    external_sampler_name = "dynesty"

    @property
    def _dynesty_init_kwargs(self) -> dict[str, Any]:
        return super()._dynesty_init_kwargs | {"sample": BATCHED}

    @property
    def sampler_init_kwargs(self) -> dict[str, Any]:
        settings = super().sampler_init_kwargs
        if obstacle := self._obstacle():
            say_once(f"kandynesty runs bilby's own, slower code because {obstacle}")
            return settings
        from .walks import BatchedWalks  # which needs dynesty 3

        return settings | {"sample": BatchedWalks(naccept=self.naccept, walks=self.kwargs["walks"], most=self.maxmcmc)}

    def _obstacle(self) -> str | None:
        if not self.new_dynesty_api:
            return "dynesty is older than 3.0"
        if self.kwargs["sample"] != BATCHED:
            return f"sample = {self.kwargs['sample']!r} is not {BATCHED!r}"
        if self.kwargs.get("ncdim") not in (None, self.ndim):
            return f"ncdim = {self.kwargs['ncdim']} is not the number of parameters, {self.ndim}"
        return None
