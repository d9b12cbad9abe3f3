"""What the training commands say of a poor model, and their way through the higher modes."""

from pathlib import Path

import numpy as np
import pytest

from kan_approximant import Domain, ExtrapolationWarning, ParameterError, load_model
from kan_approximant._commands import main
from kan_approximant.training import precession
from kan_approximant.training.data import shipped, shipped_modes
from kan_approximant.training.data.dataset import read_dataset
from kan_approximant.training.data.precessing import shipped as tilted_shipped
from kan_approximant.training.fit import recipe
from kan_approximant.training.fit.higher import recipe as mode_recipe
from kan_approximant.training.sources.dansur import DANSUR_DOMAIN
from kan_approximant.training.sources.precessing.approximants import PrecessingApproximant
from tests.support import FIXTURES


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_too_few_waveforms_give_a_warning_and_info_shows_why(capsys):
    assert main(["dataset", "few.h5", "--source", "IMRPhenomT", "--count", "60"]) == 0
    assert main(["train", "few.h5", "-o", "few.npz"]) == 0
    assert "warning: " in (last := capsys.readouterr().err.splitlines()[-1]) and "more" in last
    with pytest.warns(ExtrapolationWarning, match="few-"):
        model = load_model("few.npz")
    assert main(["info", "few.npz"]) == 0
    assert f"median {model._description.held_out['median']:.1e}" in capsys.readouterr().out
    with pytest.warns(ExtrapolationWarning, match="cover its box"):
        model.waveform([20.0], 5, 4)


@pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")
def test_a_source_with_higher_modes_gives_a_model_with_them(capsys):
    assert (
        main(["dataset", "set.h5", "--source", "IMRPhenomTHM", "--count", "16", "--max-q", "2", "--max-spin", "0.2"])
        == 0
    )
    train = ["train", "set.h5", "--config", str(FIXTURES / "configuration-v1.toml")]
    assert main([*train, "-o", "whole.npz"]) == 0 and main([*train, "-o", "bare.npz", "--no-higher-modes"]) == 0
    assert "it has no higher modes" in capsys.readouterr().out
    whole, bare = load_model("whole.npz"), load_model("bare.npz")
    assert whole.available_modes == ((2, 2), *read_dataset("set.h5").modes) and len(whole.available_modes) == 5
    np.testing.assert_array_equal(whole.waveform([50.0], 60, 40), bare.waveform([50.0], 60, 40))
    with pytest.raises(ParameterError, match="has no higher modes"):
        bare.waveform([50.0], 60, 40, modes="all")


@pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")
def test_rebuild_writes_all_three_models(data, small_recipe, monkeypatch):
    """In miniature, and with an approximant of LAL's in the place of SEOBNRv5HM, which builds only from source."""
    sample = shipped.Sample("tiny", DANSUR_DOMAIN, 0, 26, False)
    monkeypatch.setattr(shipped, "APPROXIMANT", "IMRPhenomTHM")
    monkeypatch.setattr(shipped, "SAMPLES", [sample])
    monkeypatch.setattr(shipped_modes, "MODE_APPROXIMANT", shipped.Approximant("IMRPhenomTHM", 0.004, 1.0))
    monkeypatch.setattr(shipped_modes, "MODE_SAMPLES", [sample._replace(name="tiny-modes")])
    monkeypatch.setitem(recipe.PRESETS, "shipped", small_recipe)
    monkeypatch.setitem(mode_recipe.MODE_PRESETS, "shipped", mode_recipe.ModeRecipe(2, 12, 4, 4, 4, 2))
    tilted = tilted_shipped.Sample("tilted.npz", PrecessingApproximant("IMRPhenomTPHM"), Domain(1.5, 0.6), 0, 3)
    for module in (tilted_shipped, precession):
        monkeypatch.setattr(module, "PRECESSING_SAMPLES", [tilted])
    runs = "--single-spin", str(data / "bam_single_spin.npz")
    assert main(["rebuild", str(data / "dansur22_weights.npz"), "rebuilt", *runs]) == 0
    assert not list(Path("rebuilt").glob("*checkpoint*"))
    precessing = load_model("rebuilt/kanphm.npz")
    assert "37 waveforms from the single-spin" in precessing.trained_on
    assert np.isfinite(precessing.waveform([50.0], 60, 40, chi1x=0.3, f_ref=20, modes="all")).all()
    dominant, whole = load_model("rebuilt/kan22.npz"), load_model("rebuilt/kanhm.npz")
    assert (len(dominant.available_modes), len(whole.available_modes)) == (1, 5) and "DANSur" in whole.trained_on
    np.testing.assert_array_equal(whole.waveform([50.0], 60, 40), dominant.waveform([50.0], 60, 40))
