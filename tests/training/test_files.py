"""Training sets, checkpoints and configurations."""

import shutil
from dataclasses import replace

import h5py
import numpy as np
import pytest

from kan_approximant import FileFormatError, load_model
from kan_approximant.training.data.dataset import read_dataset, write_dataset
from kan_approximant.training.fit.config import read_config
from kan_approximant.training.fit.dominant.checkpoint import read_checkpoint, write_checkpoint
from kan_approximant.training.fit.recipe import PRESETS
from tests.support import FIXTURES

DATASET, CHECKPOINT, MODEL = (FIXTURES / name for name in ("training-set-v1.h5", "checkpoint-v1.npz", "model-v1.npz"))
CONFIG = FIXTURES / "configuration-v1.toml"


def test_version_1_opens_whole_and_writes_back(small_set, tmp_path):
    assert [len(records) for records in small_set.splits.values()] == [12, 2, 2, 0]
    assert (small_set.description, small_set.conditioning.low_factor) == ("the approximant IMRPhenomT", 3.0)
    write_dataset(tmp_path / "copy.h5", small_set)
    np.testing.assert_equal(vars(read_dataset(tmp_path / "copy.h5")), vars(small_set))
    checkpoint = read_checkpoint(CHECKPOINT)
    assert (checkpoint.step, len(checkpoint.history), checkpoint.best["phase"].u.shape) == (3, 3, (3, 16))


@pytest.mark.parametrize(
    ("read", "path"),
    [
        (read_dataset, MODEL),
        (read_checkpoint, MODEL),
        (read_checkpoint, DATASET),
        (load_model, DATASET),
        (read_config, MODEL),
    ],
)
def test_a_foreign_file(read, path):
    with pytest.raises(FileFormatError, match=f"{path.name} is not a usable kan22-"):
        read(path)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("version", lambda file: file.attrs.update(version=3), "version 3, and this release reads up to 2"),
        ("phase", lambda file: None, "lacks 'phase'"),
        ("phase", lambda file: file.create_dataset("phase", data=np.zeros(5)), "phase must be finite and of shape"),
        ("phase", lambda file: file.create_dataset("phase", (2**40,), float, chunks=(1024,)), "the limit is"),
        ("phase", lambda file: file.update(phase=h5py.ExternalLink(str(DATASET), "phase")), "lacks 'phase'"),
        ("parameters", lambda file: file.create_dataset("parameters", data=np.full((16, 4), 2.0)), "is outside"),
    ],
)
def test_a_bad_training_set(tmp_path, name, change, message):
    path = shutil.copyfile(DATASET, tmp_path / "bad.h5")
    with h5py.File(path, "r+") as file:
        file.pop(name, None)
        change(file)
    with pytest.raises(FileFormatError, match=message):
        read_dataset(path)


@pytest.mark.parametrize(
    ("read", "original"), [(lambda path: vars(read_dataset(path)), DATASET), (read_checkpoint, CHECKPOINT)]
)
def test_damage_is_refused_or_harmless(read, original, tmp_path):
    random, content, expected, refused = np.random.default_rng(0), original.read_bytes(), read(original), 0
    for trial in range(200):
        damaged, path = bytearray(content), tmp_path / f"{trial}{original.suffix}"
        damaged[random.integers(len(content) if trial % 2 else 3000)] ^= 1 << random.integers(8)
        path.write_bytes(damaged[: None if trial % 10 else random.integers(len(content))])
        try:
            np.testing.assert_equal(read(path), expected)
        except FileFormatError:
            refused += 1
    assert refused > 100


def test_a_checkpoint_whose_shapes_disagree(tmp_path):
    checkpoint = read_checkpoint(CHECKPOINT)
    checkpoint.best["phase"] = checkpoint.best["amplitude"]
    write_checkpoint(tmp_path / "bad.npz", checkpoint)
    with pytest.raises(FileFormatError, match="the shapes of phase_u disagree"):
        read_checkpoint(tmp_path / "bad.npz")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_configuration_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "saved.toml").write_bytes((CONFIG.read_text() + "# café\n").replace("\n", line_end).encode(encoding))
    config = read_config(tmp_path / "saved.toml")
    assert config == read_config(CONFIG)
    assert (config.recipe.n_u, config.recipe.phase_channels.inspiral, config.conditioning.low_factor) == (16, 0.5, 3.0)


def test_an_integer_may_have_an_exponent_and_a_name_capitals(tmp_path):
    (tmp_path / "loose.toml").write_text('preset = "Fast"\n[recipe]\nsteps = 1e3\noptimiser = "Adam"')
    recipe = read_config(tmp_path / "loose.toml", default="paper").recipe
    assert recipe == replace(PRESETS["fast"], steps=1000, optimiser="adam") and type(recipe.steps) is int


def test_the_command_lines_preset_comes_before_the_files(tmp_path):
    (tmp_path / "paper.toml").write_text('preset = "paper"')
    assert read_config(tmp_path / "paper.toml").recipe == PRESETS["paper"]
    assert read_config(tmp_path / "paper.toml", "fast").recipe == PRESETS["fast"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[recipe]\nstpes = 3", "'stpes'; did you mean 'steps'"),
        ("steps = 3", r"unknown key, 'steps'; it belongs under \[recipe\]"),
        ('[recipe]\npreset = "fast"', "it belongs above the first"),
        ("[recipe]\ncalibrated_q = 0.5", "calibrated_q = 0.5 must be at least 1"),
        ('[recipe]\nrate = "1e-3"', "must be a number, without quotes"),
        ("[recipe]\nrate = 1" + "0" * 400, "rate is too large"),
        ("# first\npreset = \u201cfast\u201d", "line 2, 'preset = \u201cfast\u201d', has curly quotes"),
        ("[recipe]\nsteps =\xa03", r"line 2, 'steps =\\xa03', has a non-breaking"),
        ("[recipe]\nscreen = False # \u201cno\u201d", "line 2, 'screen = False.*, needs true or false, in lower case"),
        ("[recipe]\nrate = 1e\u22123", "line 2, .* has a typeset dash"),
        ("[recipe]\nrate = 0,003", "line 2, 'rate = 0,003', has a comma"),
        ("[recipe]\nrate = .003", "line 2, .* needs a digit on each side"),
        ("preset = fast", "line 1, 'preset = fast', needs quotes"),
        ("[recipe]\nsteps = 3\nsteps = 4\n", "line 3, 'steps = 4', repeats an earlier key"),
        ("[recipe]\nsteps: 3", "line 2, 'steps: 3', is not `key = value`"),
        ("[conditioning]\nstep = 0", r"step = 0.0 must be finite and within \[0.05, 2.5\]"),
        ("[recipe]\nsteps = 2.5", "steps = 2.5 must be a whole number"),
        ("[recipe]\nn_u = 9999", r"n_u = 9999 must be finite and within \[12, 512\]"),
        ("[recipe]\nrate = nan", "rate = nan"),
        ("[recipe]\nphase_channels = [1, 2]", "must list the weights snr, merger"),
        ("[recipe]\nsparsity = 1e-4", "must be 0 unless the optimiser is 'adam'"),
        ("[higher_modes]\nrank = 1", r"rank = 1 must be finite and within \[2, "),
        ("[recipe]\nn_s = 20", r"it belongs under \[higher_modes\]"),
        ('preset = "quick"', "unknown preset, 'quick'"),
        ("version = 2", "version 2"),
        ("", "it is empty"),
        ("[recipe", "line 1, "),
    ],
)
def test_a_bad_configuration(tmp_path, text, message):
    (tmp_path / "bad.toml").write_text(text, encoding="utf-8")
    with pytest.raises(FileFormatError, match=message):
        read_config(tmp_path / "bad.toml")
