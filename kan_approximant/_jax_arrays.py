"""`jax.numpy` as the definition's `xp`, with its loops, and a few operations in forms that XLA compiles sooner."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

LONGEST_SUM = 31  # XLA stores all the terms of a longer one
FEW_POINTS = 3  # for each binary, up to which a spline is a masked sum


def __getattr__(name: str) -> Any:
    return getattr(jnp, name)


def _divided_by_one(array: jax.Array) -> jax.Array:
    """The same finite values. XLA stores a quotient, but computes most results again wherever they are read."""
    return array / (1 + 0 * array)


def stored(values: Any) -> Any:
    """The same arrays, as sums with zero. XLA stores a sum, and the gradient of this one is a sum again."""
    return jax.tree.map(lambda array: jnp.where(np.array([True, False]), array[..., None], 0).sum(-1), values)


def spread(values: Any, like: Any) -> Any:
    """The same arrays, each broadcast against `like`."""
    return jax.tree.map(lambda array: jnp.broadcast_to(array, np.broadcast_shapes(array.shape, like.shape)), values)


def searchsorted(knots: jax.Array, x: jax.Array, side: str) -> jax.Array:
    """For the few dozen knots of a spline, counting is quicker than bisection."""
    passed, count = jnp.greater_equal if side == "right" else jnp.greater, jnp.zeros(x.shape, jnp.int32)
    for first in range(0, len(knots), LONGEST_SUM):
        count += passed(x[..., None], knots[first : first + LONGEST_SUM]).sum(-1, dtype=jnp.int32)
    return count


def take_along_dim(array: jax.Array, indices: jax.Array, axis: int) -> jax.Array:
    """XLA would compute an entry each time that it is taken, even of a quotient, but it keeps a matrix product."""
    return jnp.take_along_axis(array @ jnp.eye(array.shape[-1]), indices, axis, mode="clip")


def folded(advance: Callable[..., Any], start: Any, *inputs: jax.Array) -> Any:
    """The last state of `accumulated`."""
    return jax.lax.scan(jax.checkpoint(lambda state, row: (advance(state, *row), None)), start, inputs)[0]


def accumulated(advance: Callable[..., Any], start: Any, *inputs: jax.Array) -> Any:
    """`start`, and each state that `advance` makes of the last one and the next row of `inputs`, stacked."""

    @jax.checkpoint  # a gradient then keeps only the states
    def body(state: Any, row: tuple[jax.Array, ...]) -> tuple[Any, Any]:
        state = advance(state, *row)
        return state, state

    later = jax.lax.scan(body, start, inputs)[1]
    return jax.tree.map(lambda first, rest: jnp.concatenate([first[None], rest]), start, later)


@jax.custom_jvp
def cis(angle: jax.Array) -> jax.Array:
    """exp(i angle). One stored tangent gives both parts, where XLA would compute a sine and a cosine in every loop."""
    half = _divided_by_one(jnp.tan(angle / 2))
    return jax.lax.complex((1 - half**2) / (1 + half**2), 2 * half / (1 + half**2))


@cis.defjvp
def _turning(primals: tuple[jax.Array], tangents: tuple[jax.Array]) -> tuple[jax.Array, jax.Array]:
    unit = cis(*primals)
    change = tangents[0] / (unit.real**2 + unit.imag**2)  # by 1, so that the gradient in the angle is stored too
    return unit, jax.lax.complex(-unit.imag * change, unit.real * change)
