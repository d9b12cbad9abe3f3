"""The models that the package ships. A released one stays for ever, so that results can be reproduced."""

from __future__ import annotations

import os

from ._files.model_file import read_model

# The default comes first.
_FILES = ("kanphm.npz", "kanhm.npz", "kan22.npz")
SHIPPED_PATHS = tuple(os.path.join(os.path.dirname(__file__), "data", name) for name in _FILES)


def shipped_models() -> dict[str, str]:
    """The path of each shipped model under its id, the default first."""
    return {read_model(path)[1].id: path for path in SHIPPED_PATHS}


def model_path(name: str | os.PathLike[str]) -> str | os.PathLike[str]:
    """The file that `name` means: itself if it exists, or else the shipped model that it names."""
    if os.path.lexists(name):
        return name
    for path in SHIPPED_PATHS:  # a pickle may hold the path of a shipped model in another installation
        if os.fspath(name).endswith(os.path.join(os.sep, "kan_approximant", "data", os.path.basename(path))):
            return path
    shipped = shipped_models()
    if os.fspath(name) not in shipped:
        raise FileNotFoundError(f"{os.fspath(name)} is neither a file nor a shipped model ({', '.join(shipped)})")
    return shipped[os.fspath(name)]
