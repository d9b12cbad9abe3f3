"""Importing the package from a clone, which is what Python does whenever that is the working folder.

A clone differs from an install in two ways: `plugins` and `training` lie beside the package and not inside it, and
`pip install .` leaves it no kernel.
"""

from __future__ import annotations

import os
import sys
from collections.abc import MutableSequence
from importlib.machinery import PathFinder
from importlib.util import find_spec

_HERE = os.path.dirname(os.path.abspath(__file__))
_KERNEL = f"{__package__}._kernel"


def complete_checkout(package_path: MutableSequence[str]) -> None:
    """Let a clone find its subpackages, and the kernel of an install made from it. An install is left as it is."""
    root = os.path.dirname(_HERE)
    if os.path.isdir(os.path.join(_HERE, "plugins")) or not os.path.isfile(os.path.join(root, "setup.cfg")):
        return
    package_path.append(root)
    if PathFinder.find_spec(_KERNEL, [_HERE]):
        return
    twin = next(filter(_has_the_same_code, _folders_with_a_kernel()), None)
    if twin:
        package_path.append(twin)
    else:  # or an editable install of another clone would lend its kernel unasked
        sys.modules[_KERNEL] = None  # type: ignore[assignment]


def _folders_with_a_kernel() -> list[str]:
    name = os.path.basename(_HERE)
    found = [*(PathFinder.find_spec(_KERNEL, [os.path.join(entry, name)]) for entry in sys.path), find_spec(_KERNEL)]
    return [os.path.dirname(spec.origin) for spec in found if spec and spec.origin]


def _has_the_same_code(folder: str) -> bool:
    """Byte for byte, since a version number stays the same from one commit to the next."""
    from pathlib import Path

    try:
        return all(
            path.read_bytes() == (folder / path.relative_to(_HERE)).read_bytes() for path in Path(_HERE).rglob("*.py")
        )
    except OSError:
        return False
