"""What a rebuild does with the training sets that it finds."""

import shutil

import pytest

from kan_approximant.training.data import shipped
from tests.support import FIXTURES


def test_another_releases_training_set_is_used_with_a_warning(tmp_path, monkeypatch):
    monkeypatch.setattr(shipped, "SAMPLES", shipped.SAMPLES[:1])
    shutil.copy(FIXTURES / "training-set-v2.h5", tmp_path / "inner-long.h5")
    with pytest.warns(UserWarning, match="inner-long.h5 was made for another release"):
        (dataset,) = shipped.shipped_datasets(tmp_path / "absent.npz", tmp_path, 1)
    assert len(dataset.splits["train"]) == 10
