import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data():
    """The folder of real data, which is not part of the repository."""
    folder = os.environ.get("KAN22_DATA")
    if not folder:
        pytest.skip("needs the real data: set KAN22_DATA to its folder (see docs/architecture.md)")
    return Path(folder).resolve()
