"""Importing the package from a source checkout, where `plugins` and `training` lie beside it and not inside it."""

from __future__ import annotations

import os
from collections.abc import MutableSequence


def adopt_sibling_folders(package_path: MutableSequence[str]) -> None:
    """Let a checkout's subpackages be found. An installed package is left as it is."""
    here = os.path.dirname(__file__)
    if not os.path.isdir(os.path.join(here, "plugins")):
        package_path.append(os.path.dirname(here))
