"""Type aliases shared by the package."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeAlias

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import NDArray

Floats: TypeAlias = "NDArray[np.floating[Any]]"
Complexes: TypeAlias = "NDArray[np.complex128]"

# The physics is written once, for NumPy, PyTorch and JAX: `xp` is the module, and `Array` is its array or a float.
Array: TypeAlias = Any
Namespace: TypeAlias = Any
