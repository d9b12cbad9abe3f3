"""`jax.numpy` as the definition's `xp`, with three operations written so that XLA makes one short loop of each."""

from __future__ import annotations

from typing import Any

import jax
import jax.numpy as jnp

LONGEST_SUM = 31  # XLA stores all the terms of a longer one


def __getattr__(name: str) -> Any:
    return getattr(jnp, name)


def _stored(array: jax.Array) -> jax.Array:
    """The same finite values. XLA stores a quotient, but computes most results again wherever they are read."""
    return array / (1 + 0 * array)


def searchsorted(knots: jax.Array, x: jax.Array, side: str) -> jax.Array:
    """For the few dozen knots of a spline, counting is quicker than bisection."""
    passed, count = jnp.greater_equal if side == "right" else jnp.greater, jnp.zeros(x.shape, jnp.int32)
    for first in range(0, len(knots), LONGEST_SUM):
        count += passed(x[..., None], knots[first : first + LONGEST_SUM]).sum(-1, dtype=jnp.int32)
    return count


def take_along_dim(array: jax.Array, indices: jax.Array, axis: int) -> jax.Array:
    """XLA would compute an entry each time that it is taken, even after `_stored`, but it keeps a matrix product."""
    return jnp.take_along_axis(array @ jnp.eye(array.shape[-1]), indices, axis, mode="clip")


@jax.custom_jvp
def cis(angle: jax.Array) -> jax.Array:
    """exp(i angle). One stored tangent gives both parts, where XLA would compute a sine and a cosine in every loop."""
    half = _stored(jnp.tan(angle / 2))
    return jax.lax.complex((1 - half**2) / (1 + half**2), 2 * half / (1 + half**2))


@cis.defjvp
def _turning(primals: tuple[jax.Array], tangents: tuple[jax.Array]) -> tuple[jax.Array, jax.Array]:
    unit = cis(*primals)
    change = tangents[0] / (unit.real**2 + unit.imag**2)  # by 1, so that the gradient in the angle is stored too
    return unit, jax.lax.complex(-unit.imag * change, unit.real * change)
