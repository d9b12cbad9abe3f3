"""The whole waveform as a JAX function, for `jit`, `vmap`, `grad` and `hessian`. It needs the extra `jax`."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial, wraps
from typing import Any, TypeAlias

import numpy as np

try:
    import jax
    import jax.numpy as jnp
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("kan_approximant.jax needs JAX: install the 'jax' extra", name="jax") from error

from . import _jax_arrays
from ._calls.aligned import refuse_in_plane
from ._calls.checks import real_array
from ._calls.frequencies import check_frequencies
from ._calls.modes import DOMINANT_MASK
from ._calls.sources import FARTHEST, HEAVIEST, LIGHTEST, MAX_REFERENCE_MF, NEAREST, ROUNDING, check_batch
from ._domain import Domain
from ._errors import ParameterError
from ._frequencies import UniformGrid
from ._model import Model, load_model
from ._physics.constants import CUTOFF_MF, MIN_MF, SOLAR_MASS_SECONDS
from ._physics.harmonics import modes_of
from ._physics.network import Network
from ._physics.reference import REFERENCE_ARGUMENT, Sampled, Source, polarisations

__all__ = ["waveform", "zero_likelihood_past_limits"]

Pair: TypeAlias = tuple[jax.Array, jax.Array]

BLOCK = 512  # frequencies at a time with higher modes, whose many intermediate arrays then stay in a processor's cache


def waveform(
    frequencies: Any,
    mass1: Any,
    mass2: Any,
    chi1: Any = 0.0,
    chi2: Any = 0.0,
    distance: Any = 1.0,
    inclination: Any = 0.0,
    phase: Any = 0.0,
    f_ref: Any = None,
    *,
    chi1x: Any = 0.0,
    chi1y: Any = 0.0,
    chi2x: Any = 0.0,
    chi2y: Any = 0.0,
    f_min: Any = 0.0,
    f_max: Any = math.inf,
    model: Model | None = None,
    modes: Any = None,
) -> tuple[jax.Array, jax.Array]:
    """`kan_approximant.waveform` for JAX, with the same arguments and units. The result is complex128.

    A traced value cannot be refused. So a binary past the model's limits gives NaN at every frequency, and so do its
    derivatives, which `zero_likelihood_past_limits` lets a sampler survive. One that ends below the band gives zeros.
    `model`, which defaults to `load_model()`, and `modes` must be static under `jit`.

    Raises
    ------
    ParameterError
        If JAX is in single precision, or for what is known while tracing: bad modes, types, shapes or frequencies,
        and in-plane spin.
    """
    refuse_in_plane(__name__, _traced, chi1x=chi1x, chi1y=chi1y, chi2x=chi2x, chi2y=chi2y)
    model = model or load_model()
    mask, parameters = model._mask(modes), (mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref)
    return _compiled(_polarisations, model, mask, *_checked(model, mask, parameters, frequencies, f_min, f_max))


def zero_likelihood_past_limits(log_likelihood: Callable[..., Any]) -> Callable[..., jax.Array]:
    """`log_likelihood`, but minus infinity with zero derivatives wherever it is NaN, as it is past the model's limits.

    It must give one number for one binary; batch the result with `vmap`. Its arguments may be arrays, or dictionaries
    and other trees of them. `jnp.where` alone would mend the value, and leave the gradient NaN.
    """

    def of_tree(arguments: tuple[Any, dict[str, Any]]) -> jax.Array:
        value = jnp.asarray(log_likelihood(*arguments[0], **arguments[1]))
        if value.shape:
            raise ParameterError(f"the log-likelihood has the shape {value.shape}: it must be one number; use vmap")
        return value

    @jax.custom_jvp
    def guarded(arguments: Any) -> jax.Array:
        value = of_tree(arguments)
        return jnp.where(jnp.isnan(value), -math.inf, value)

    @guarded.defjvp
    def _(primals: tuple[Any], tangents: tuple[Any]) -> Pair:
        value, linear = jax.linearize(of_tree, *primals)
        past = jnp.isnan(value)
        # Masked on both sides of `linear`, because a gradient runs through it backwards.
        masked = jax.tree.map(lambda t: t if t.dtype == jax.dtypes.float0 else jnp.where(past, 0, t), tangents[0])
        return jnp.where(past, -math.inf, value), jnp.where(past, 0.0, linear(masked))

    return wraps(log_likelihood)(lambda *args, **kwargs: guarded((args, kwargs)))


def amplitude_and_phase(model: Model, frequencies: Any, *parameters: Any) -> tuple[jax.Array, jax.Array]:
    """Of the (2,2) mode's face-on h+, with the phase unwrapped. `parameters` are the eight of `waveform`."""
    checked = _checked(model, DOMINANT_MASK, parameters, frequencies, 0.0, math.inf)
    return _compiled(_amplitude_and_phase, model, DOMINANT_MASK, *checked)


def require_double_precision() -> None:
    """Refuse JAX's default precision."""
    if jnp.result_type(float) != np.float64:
        raise ParameterError(
            "JAX is in single precision, which loses the phase and underflows a strain's square:"
            ' call jax.config.update("jax_enable_x64", True) before making any array, or set JAX_ENABLE_X64=1'
        )


def _checked(model: Model, mask: int, parameters: Sequence[Any], *band: Any) -> tuple[Any, ...]:
    """A Source, the frequencies, f_min and f_max as doubles. Whatever is not traced is checked as NumPy's call does."""
    require_double_precision()
    source = Source(
        *map(_double, Source._fields, (*parameters[:-1], 0.0 if parameters[-1] is None else parameters[-1]))
    )
    try:
        np.broadcast_shapes(*(field.shape for field in source))
    except ValueError:
        shapes = ", ".join(f"{name} {field.shape}" for name, field in source._asdict().items() if field.shape)
        raise ParameterError(f"the shapes of the parameters do not broadcast: {shapes}") from None

    frequencies, f_min, f_max = (free if _traced(v) else v for v, free in zip(band, (1.0, 0.0, math.inf), strict=True))
    _, _, lowest = check_frequencies(frequencies, f_min, f_max, model._evaluator.survey)
    if not _traced([band, source]):
        with suppress(ParameterError):  # for its warnings alone: the result must not depend on `jit`
            check_batch(model._description, source, lowest, 1, mask)
    if isinstance(frequencies, UniformGrid):
        band = (np.arange(frequencies.size) * float(frequencies.delta_f), *band[1:])
    return source, *map(_double, ("frequencies", "f_min", "f_max"), band)


@partial(jax.jit, static_argnums=(0, 1, 2))
def _compiled(
    function: Callable[..., Pair], model: Model, mask: int, source: Source, f: Any, f_min: Any, f_max: Any
) -> Pair:
    """`function` of a flat batch and flat frequencies, in the caller's shape and with NaN for bad binaries."""
    columns = jnp.broadcast_arrays(*source)
    shape, source, f = columns[0].shape + f.shape, Source(*(column.ravel() for column in columns)), f.ravel()
    lowest = jnp.min(f, initial=math.inf, where=(f > 0) & (f >= f_min) & (f <= f_max))
    lowest = jnp.where((f_min >= 0) & (f_max >= 0), lowest, math.nan)
    start = jnp.minimum(lowest, CUTOFF_MF / ((source.mass1 + source.mass2) * SOLAR_MASS_SECONDS))
    source = source._replace(f_ref=jnp.where(source.f_ref == 0, start, source.f_ref))
    factor = _validity(model.limits, source, f, lowest)[:, None]
    first, second = function(model._network.converted(jnp.asarray), mask, f, source, f_min, f_max)
    return (first * factor).reshape(shape), (second * factor).reshape(shape)


def _polarisations(network: Network, mask: int, f: jax.Array, source: Source, f_min: Any, f_max: Any) -> Pair:
    def at(block: jax.Array) -> Pair:
        return polarisations(network, block, source, f_min, f_max, _jax_arrays, modes_of(mask))

    count = math.ceil(f.size / BLOCK)
    # The (2,2) mode alone gains nothing from blocks, and a GPU wants all its work at once.
    if count < 2 or mask == DOMINANT_MASK or jax.default_backend() != "cpu":
        return at(f)
    # Computing a block again for the gradient is quicker than keeping every block's arrays.
    blocks = jax.lax.map(jax.checkpoint(at), jnp.pad(f, (0, -f.size % count)).reshape(count, -1))
    plus, cross = (jnp.moveaxis(part, 0, 1).reshape(-1, part.shape[0] * part.shape[2])[:, : f.size] for part in blocks)
    return plus, cross


def _amplitude_and_phase(network: Network, _: int, f: jax.Array, source: Source, f_min: Any, f_max: Any) -> Pair:
    band = Sampled.of(network, f, source, f_min, f_max, _jax_arrays)
    phase = band.phases[:, 0] + 2 * source.phase[:, None] + REFERENCE_ARGUMENT
    return band.amplitude(), jnp.where(band.scale > 0, phase, 0.0)


def _validity(limits: Domain, source: Source, frequencies: jax.Array, lowest: jax.Array) -> jax.Array:
    """1 for each binary that the NumPy call would accept, and NaN for the others."""
    mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref = source
    lighter, heavier = jnp.minimum(mass1, mass2), jnp.maximum(mass1, mass2)
    seconds = (mass1 + mass2) * SOLAR_MASS_SECONDS
    valid = (
        ((lighter >= LIGHTEST) & (heavier <= HEAVIEST) & (heavier / lighter <= limits.mass_ratio * ROUNDING))
        & (jnp.maximum(abs(chi1), abs(chi2)) <= limits.spin * ROUNDING)
        & ((distance >= NEAREST) & (distance <= FARTHEST) & jnp.isfinite(inclination) & jnp.isfinite(phase))
        & ((f_ref * seconds >= MIN_MF) & (f_ref * seconds <= MAX_REFERENCE_MF) & (lowest * seconds >= MIN_MF))
        & ((frequencies >= 0) & (frequencies < math.inf)).all()
    )
    return jnp.where(valid, 1.0, math.nan)


def _traced(values: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def _double(name: str, value: Any) -> Any:
    if not _traced(value):
        return real_array(name, value)
    array = jnp.asarray(value)
    if not jnp.isdtype(array.dtype, ("real floating", "integral")):
        raise ParameterError(f"{name} must hold real numbers, not {array.dtype}")
    return array.astype(float)
