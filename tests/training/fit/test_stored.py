"""The files of the release that added higher modes. Those of the first are in `test_files.py` and `test_runs.py`."""

import shutil

import numpy as np

from kan_approximant._files.model_file import arrays_of, read_model
from kan_approximant.training.data.dataset import read_dataset, write_dataset
from kan_approximant.training.fit.config import read_config
from kan_approximant.training.fit.dominant.export import network_of
from kan_approximant.training.fit.dominant.fitting import Fit
from kan_approximant.training.fit.higher.fitting import ModeFit
from kan_approximant.training.fit.higher.recipe import ModeRecipe
from tests.support import FIXTURES


def test_the_training_set_opens_whole_and_writes_back(tmp_path):
    dataset = read_dataset(FIXTURES / "training-set-v2.h5")
    assert [len(records) for records in dataset.splits.values()] == [10, 1, 1, 0]
    assert dataset.modes == ((2, 1), (3, 3), (4, 4), (5, 5))
    write_dataset(tmp_path / "copy.h5", dataset)
    np.testing.assert_equal(vars(read_dataset(tmp_path / "copy.h5")), vars(dataset))


def test_the_checkpoints_still_give_their_model(tmp_path):
    datasets, (stored, description, _) = (
        [read_dataset(FIXTURES / "training-set-v2.h5")],
        read_model(FIXTURES / "model-v2.npz"),
    )
    dominant, modes = (
        shutil.copy(FIXTURES / name, tmp_path / name) for name in ("checkpoint-v2.npz", "mode-checkpoint-v1.npz")
    )
    fit = Fit(datasets, read_config(FIXTURES / "configuration-v1.toml").recipe)
    higher = ModeFit(stored, datasets, ModeRecipe(**description.recipe["higher_modes"]), description.calibrated).run(
        modes
    )
    resumed = arrays_of(network_of(fit, fit.run(checkpoint=dominant).residuals)._replace(higher=higher))
    for name, array in arrays_of(stored).items():
        np.testing.assert_allclose(resumed[name], array, rtol=1e-6, atol=1e-9, err_msg=name)
