"""The whole waveform as a JAX function, for `jit`, `vmap`, `grad` and `hessian`. It needs the extra `jax`."""

from __future__ import annotations

import math
import warnings
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial, wraps
from typing import Any, NamedTuple, TypeAlias

import numpy as np

try:
    import jax
    import jax.numpy as jnp
except ModuleNotFoundError as error:
    raise ModuleNotFoundError("kan_approximant.jax needs JAX: install the 'jax' extra", name="jax") from error

from . import _jax_arrays
from ._calls.checks import real_array
from ._calls.frequencies import check_frequencies
from ._calls.modes import DOMINANT_MASK
from ._calls.sources import FARTHEST, HEAVIEST, LIGHTEST, MAX_REFERENCE_MF, NEAREST, ROUNDING, check_batch
from ._differentiable import check_precessing_batch, precesses
from ._domain import Domain
from ._errors import ParameterError
from ._frequencies import UniformGrid
from ._model import Model, load_model
from ._physics.constants import CUTOFF_MF, MIN_MF, MIN_PRECESSING_MF, SOLAR_MASS_SECONDS
from ._physics.harmonics import modes_of
from ._physics.network import Network
from ._physics.precession.twist import InPlane, Twist, nodes_needed
from ._physics.reference import REFERENCE_ARGUMENT, Carriers, Source, polarisations

__all__ = ["waveform", "zero_likelihood_past_limits"]

Pair: TypeAlias = tuple[jax.Array, jax.Array]

BLOCK = 512  # frequencies at a time with higher modes, whose many intermediate arrays then stay in a processor's cache
DEFAULT_NODES = 1024  # from 20 Hz, enough for chirp masses from 8 solar masses up at any mass ratio to 8
NODES_RANGE = (64, 2**24)  # no binary needs fewer, or more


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
    max_nodes: int | None = None,
) -> tuple[jax.Array, jax.Array]:
    """`kan_approximant.waveform` for JAX, with the same arguments and units. The result is complex128.

    A traced value cannot be refused. So a binary past the model's limits gives NaN at every frequency, and so do its
    derivatives, which `zero_likelihood_past_limits` lets a sampler survive. One that ends below the band gives zeros.
    `model`, which defaults to `load_model()`, `modes` and `max_nodes` must be static under `jit`.

    If an in-plane spin is traced or is not 0, the whole batch precesses: every binary then needs `f_ref`, and has the
    limits of tilted spins. Each is evolved on `max_nodes` nodes, since JAX fixes every size beforehand. The waveform
    does not depend on that number, but **a traced binary that needs more is NaN**: see docs/jax.md. By default, fixed
    masses and frequencies get as many as they need, and traced ones get 1024 and a warning.

    Raises
    ------
    ParameterError
        If JAX is in single precision, or for what is known while tracing: bad modes, types, shapes or frequencies,
        in-plane spin without `f_ref`, and masses that need more than `max_nodes`, with the number that they need.
    """
    model = model or load_model()
    mask, parameters = model._mask(modes), (mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref)
    spins, max_nodes = (chi1x, chi1y, chi2x, chi2y), check_max_nodes(max_nodes)
    request, nodes = _checked(model, mask, parameters, spins, max_nodes, frequencies, f_min, f_max)
    return _compiled(_polarisations, model, mask, nodes, request)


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
    request, _ = _checked(model, DOMINANT_MASK, parameters, (0.0,) * 4, None, frequencies, 0.0, math.inf)
    return _compiled(_amplitude_and_phase, model, DOMINANT_MASK, None, request)


def check_max_nodes(max_nodes: Any) -> int | None:
    """`max_nodes` as an integer, if it is given."""
    if max_nodes is None:
        return None
    fewest, most = NODES_RANGE
    if not (isinstance(max_nodes, int | np.integer) and fewest <= max_nodes <= most):
        raise ParameterError(f"max_nodes = {max_nodes!r} must be a fixed whole number within [{fewest}, {most}]")
    return int(max_nodes)


def require_double_precision() -> None:
    """Refuse JAX's default precision."""
    if jnp.result_type(float) != np.float64:
        raise ParameterError(
            "JAX is in single precision, which loses the phase and underflows a strain's square:"
            ' call jax.config.update("jax_enable_x64", True) before making any array, or set JAX_ENABLE_X64=1'
        )


class _Request(NamedTuple):
    """The arguments that may be traced, as doubles. `in_plane` is None unless the call precesses."""

    source: Source
    in_plane: InPlane | None
    frequencies: Any
    f_min: Any
    f_max: Any


def _checked(
    model: Model, mask: int, parameters: Sequence[Any], spins: Sequence[Any], max_nodes: int | None, *band: Any
) -> tuple[_Request, int | None]:
    """The request, and its number of nodes if it precesses. `band` is the frequencies, f_min and f_max.

    Whatever is not traced is checked as NumPy's call does.
    """
    require_double_precision()
    source = Source(
        *map(_double, Source._fields, (*parameters[:-1], 0.0 if parameters[-1] is None else parameters[-1]))
    )
    in_plane = InPlane(*map(_double, InPlane._fields, spins))
    fields = source._asdict() | in_plane._asdict()
    try:
        np.broadcast_shapes(*(field.shape for field in fields.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {field.shape}" for name, field in fields.items() if field.shape)
        raise ParameterError(f"the shapes of the parameters do not broadcast: {shapes}") from None
    *fixed, f_ref = (None if _traced(field) else field for field in (*in_plane, source.f_ref))
    tilted = precesses(model._description, fixed, f_ref)

    frequencies, f_min, f_max = (free if _traced(v) else v for v, free in zip(band, (1.0, 0.0, math.inf), strict=True))
    _, _, lowest = check_frequencies(frequencies, f_min, f_max, model._evaluator.survey)
    if not _traced([band, fields]):
        with suppress(ParameterError):  # for its warnings alone: the result must not depend on `jit`
            (check_precessing_batch if tilted else check_batch)(model._description, [*fields.values()], lowest, 1, mask)
    if not tilted:  # zeros still shape the batch
        source, nodes = source._replace(phase=source.phase + sum(in_plane)), None
    elif _traced([band, source.mass1, source.mass2, source.f_ref]):
        nodes = max_nodes or _default_nodes()
    else:
        nodes = _enough_nodes(model, mask, source, lowest, max_nodes)
    if isinstance(frequencies, UniformGrid):
        band = (np.arange(frequencies.size) * float(frequencies.delta_f), *band[1:])
    return _Request(source, in_plane if tilted else None, *map(_double, ("frequencies", "f_min", "f_max"), band)), nodes


def _default_nodes() -> int:
    warnings.warn(
        f"max_nodes is not given, so these traced binaries precess on {DEFAULT_NODES} nodes. One that needs more is"
        " NaN, which cuts a prior off there. From 20 Hz that is one with a chirp mass below 8 at q = 8, or below 12 at"
        f" q = 20. Pass max_nodes={DEFAULT_NODES} if that is enough; docs/jax.md says how many a prior needs",
        stacklevel=4,
    )
    return DEFAULT_NODES


def _enough_nodes(model: Model, mask: int, source: Source, lowest: float, max_nodes: int | None) -> int:
    """For fixed masses: `max_nodes`, which is refused if it is too few, or else a number that serves them all."""
    assert model._network.precession is not None
    mass1, mass2, f_ref = np.broadcast_arrays(source.mass1, source.mass2, source.f_ref)
    with np.errstate(all="ignore"):
        needed = nodes_needed(model._network.precession, source, lowest, modes_of(mask))
        needed = np.where(_within(model.limits, mass1, mass2, f_ref, lowest, MIN_PRECESSING_MF), needed, 0)
    if max_nodes is None:  # a power of two, since each new number is compiled anew
        return 2 ** math.ceil(math.log2(needed.max(initial=DEFAULT_NODES)))
    if needed.max(initial=0) > max_nodes:
        worst = needed.argmax()
        raise ParameterError(
            f"max_nodes = {max_nodes} is too few: the precession of {mass1.flat[worst]:g} + {mass2.flat[worst]:g} solar"
            f" masses, from {lowest:g} Hz with f_ref = {f_ref.flat[worst]:g} Hz, needs max_nodes={needed.max():.0f}"
        )
    return max_nodes


@partial(jax.jit, static_argnums=(0, 1, 2, 3))
def _compiled(function: Callable[..., Pair], model: Model, mask: int, max_nodes: int | None, request: _Request) -> Pair:
    """`function` of a flat batch and flat frequencies, in the caller's shape and with NaN for bad binaries."""
    binaries, (f, f_min, f_max) = request[:2], request[2:]
    batch = np.broadcast_shapes(*(field.shape for field in jax.tree.leaves(binaries)))
    source, in_plane = jax.tree.map(lambda field: jnp.broadcast_to(field, batch).ravel(), binaries)
    shape, f = batch + f.shape, f.ravel()
    lowest = jnp.min(f, initial=math.inf, where=(f > 0) & (f >= f_min) & (f <= f_max))
    lowest = jnp.where((f_min >= 0) & (f_max >= 0), lowest, math.nan)
    if in_plane is None:
        start = jnp.minimum(lowest, CUTOFF_MF / ((source.mass1 + source.mass2) * SOLAR_MASS_SECONDS))
        source = source._replace(f_ref=jnp.where(source.f_ref == 0, start, source.f_ref))
    request = _Request(source, in_plane, f, f_min, f_max)
    factor = _validity(model.limits, request, lowest)[:, None]
    first, second = function(model._network.converted(jnp.asarray), mask, request, lowest, max_nodes)
    return (first * factor).reshape(shape), (second * factor).reshape(shape)


def _polarisations(network: Network, mask: int, request: _Request, lowest: jax.Array, max_nodes: int | None) -> Pair:
    source, in_plane, f, f_min, f_max = request
    twist = in_plane and Twist(network, source, in_plane, lowest, modes_of(mask), _jax_arrays, max_nodes)

    def at(block: jax.Array) -> Pair:
        if twist:
            return twist.polarisations(block, f_min, f_max)
        return polarisations(network, block, source, f_min, f_max, _jax_arrays, modes_of(mask))

    count = math.ceil(f.size / BLOCK)
    # The aligned (2,2) mode gains nothing from blocks, and a GPU wants all its work at once.
    if count < 2 or (mask == DOMINANT_MASK and not twist) or jax.default_backend() != "cpu":
        return at(f)
    # Computing a block again for the gradient is quicker than keeping every block's arrays.
    blocks = jax.lax.map(jax.checkpoint(at), jnp.pad(f, (0, -f.size % count)).reshape(count, -1))
    plus, cross = (jnp.moveaxis(part, 0, 1).reshape(-1, part.shape[0] * part.shape[2])[:, : f.size] for part in blocks)
    return plus, cross


def _amplitude_and_phase(network: Network, _: int, request: _Request, *unused: Any) -> Pair:
    band = Carriers(network, request.source, _jax_arrays).sampled(*request[2:])
    phase = band.phases[:, 0] + 2 * request.source.phase[:, None] + REFERENCE_ARGUMENT
    return band.amplitude(), jnp.where(band.scale > 0, phase, 0.0)


def _validity(limits: Domain, request: _Request, lowest: jax.Array) -> jax.Array:
    """1 for each binary that the NumPy call would accept, and NaN for the others."""
    (mass1, mass2, chi1, chi2, distance, inclination, phase, f_ref), in_plane, frequencies, _, _ = request
    x1, y1, x2, y2 = in_plane or (0.0,) * 4
    valid = (
        _within(limits, mass1, mass2, f_ref, lowest, MIN_PRECESSING_MF if in_plane else MIN_MF)
        & (jnp.maximum(x1**2 + y1**2 + chi1**2, x2**2 + y2**2 + chi2**2) <= (limits.spin * ROUNDING) ** 2)
        & ((distance >= NEAREST) & (distance <= FARTHEST) & jnp.isfinite(inclination) & jnp.isfinite(phase))
        & ((frequencies >= 0) & (frequencies < math.inf)).all()
    )
    return jnp.where(valid, 1.0, math.nan)


def _within(limits: Domain, mass1: Any, mass2: Any, f_ref: Any, lowest: Any, min_mf: float) -> Any:
    """Where the masses, and the frequencies in their units, keep to the limits. NumPy's arrays stay NumPy's."""
    seconds, ratio = (mass1 + mass2) * SOLAR_MASS_SECONDS, limits.mass_ratio * ROUNDING
    return (
        ((mass1 >= LIGHTEST) & (mass1 <= HEAVIEST) & (mass1 / mass2 <= ratio))
        & ((mass2 >= LIGHTEST) & (mass2 <= HEAVIEST) & (mass2 / mass1 <= ratio))
        & ((f_ref * seconds >= min_mf) & (f_ref * seconds <= MAX_REFERENCE_MF) & (lowest * seconds >= min_mf))
    )


def _traced(values: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(values))


def _double(name: str, value: Any) -> Any:
    if not _traced(value):
        return real_array(name, value)
    array = jnp.asarray(value)
    if not jnp.isdtype(array.dtype, ("real floating", "integral")):
        raise ParameterError(f"{name} must hold real numbers, not {array.dtype}")
    return array.astype(float)
