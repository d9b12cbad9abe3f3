"""What a user can get wrong in the training commands ends in one line, before the work, and costs no file."""

import resource
import shutil

import pytest

from kan_approximant._commands import main
from kan_approximant.training import jobs
from tests.support import FIXTURES, run_limited

BINARY = "--mass1 36 --mass2 29"
SAMPLE = "--source IMRPhenomT --count 16"
FILES = {
    "set.h5": "training-set-v1.h5",
    "model.npz": "model-v1.npz",
    "small.toml": "configuration-v1.toml",
    "state.npz": "checkpoint-v1.npz",
}


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    for name, fixture in FILES.items():
        shutil.copyfile(FIXTURES / fixture, tmp_path / name)
    (tmp_path / "folder.h5").mkdir()
    (tmp_path / "notes.txt").write_text("my notes")
    (tmp_path / "cut.h5").write_bytes((tmp_path / "set.h5").read_bytes()[:5000])
    (tmp_path / "stale.checkpoint.npz").write_bytes((tmp_path / "state.npz").read_bytes()[:500])
    (tmp_path / "inverse.toml").write_text("[recipe]\ncalibrated_q = 0.5")
    (tmp_path / "huge.toml").write_text("[recipe]\nn_eta = 64\nn_chi = 64\nphase_rank = 60")
    (tmp_path / "padded.toml").write_text("[conditioning]\nstep = 0.05\npadding = 16")
    monkeypatch.chdir(tmp_path)
    return tmp_path


def contents(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def capped(command, limit, size):
    return run_limited(limit, size, "kan22", *command.split())


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"dataset folder.h5 {SAMPLE}", "folder.h5 is a folder"),
        ("train set.h5 -o folder.h5", "folder.h5 is a folder"),
        ("study notes.txt", "a part of its path is a file"),
        ("rebuild model.npz out", "model.npz does not hold DANSur's weights"),
        ("train set.h5 -o new.npz --config inverse.toml", "calibrated_q = 0.5 must be at least 1"),
        ("train set.h5 -o new.npz --higher-modes", "--higher-modes: the training and validation sets hold none"),
        ("train set.h5 -o new.npz --seed -1", "--seed = -1"),
        (f"dataset new.h5 {SAMPLE} --inspiral IMRPhenomZ", "IMRPhenomZ"),
        (f"dataset new.h5 {SAMPLE} --max-q 0.5", "--max-q = 0.5"),
        (f"dataset model.npz {SAMPLE}", "model.npz is a kan22-model file"),
        (f"dataset notes.txt {SAMPLE}", "notes.txt is damaged or of another kind"),
        ("train set.h5 -o state.npz", "state.npz is a kan22-checkpoint file"),
        ("train set.h5 -o small.toml", "small.toml is damaged or of another kind"),
        ("train absent.h5 -o new.npz", "there is no training set absent.h5: check the path"),
        ("train cut.h5 -o new.npz", "kan22 dataset"),
        ("train model.npz -o new.npz", "model.npz is a kan22-model file, not a training set"),
        ("train set.h5 -o stale.npz", "stale.checkpoint.npz"),
        ("train set.h5 -o new.npz --config absent.toml", "absent.toml"),
        ("info set.h5", "set.h5"),
    ],
)
def test_it_fails_first_and_touches_nothing(command, message, folder, capsys, monkeypatch):
    for work in ("build_dataset", "Fit", "shipped_datasets", "study"):
        monkeypatch.setattr(jobs, work, lambda *_, **__: pytest.fail("the work was started"))
    before = contents(folder)
    assert main(command.split()) == 1
    error = capsys.readouterr().err
    assert message in error and error.count("\n") == 1
    assert not any(raw in error for raw in ("Errno", "synchronously", "truncated file", "zip file"))
    assert contents(folder) == before


def test_a_damaged_checkpoint_comes_with_advice(capsys):
    assert main(["train", "set.h5", "-o", "stale.npz"]) == 1
    assert "elete it" in capsys.readouterr().err


@pytest.mark.parametrize("command", ["info", f"waveform h.txt {BINARY}"])
@pytest.mark.parametrize("name", ["nope.npz", "set.h5"])
def test_a_bad_default_model_names_the_variable(command, name, monkeypatch, capsys):
    monkeypatch.setenv("KAN22_MODEL", name)
    assert main(command.split()) == 1
    error = capsys.readouterr().err
    assert "KAN22_MODEL" in error and name in error and "unset it" in error and error.count("\n") == 1


@pytest.mark.parametrize(
    ("command", "option"),
    [
        ("dataset new.h5 --source IMRPhenomT --count 1000000000", "--count 1000000000"),
        (f"dataset new.h5 {SAMPLE} --config padded.toml --jobs 8", "--jobs 8"),
        ("train set.h5 -o new.npz --config huge.toml", "phase_rank = 60"),
    ],
)
def test_memory_is_estimated_before_it_is_taken(command, option, folder):
    before, done = contents(folder), capped(command, resource.RLIMIT_AS, 8 * 10**9)
    assert done.returncode == 1 and done.stderr.count("\n") == 1, done.stderr
    assert option in done.stderr and "GB of memory" in done.stderr and contents(folder) == before


@pytest.mark.parametrize(
    ("command", "name"),
    [
        (f"dataset new.h5 {SAMPLE}", "new.h5"),
        ("train set.h5 --config small.toml -o model.npz", "model."),
    ],
)
def test_a_failed_write_names_the_file_and_keeps_the_old_one(command, name, folder):
    before, done = contents(folder), capped(command, resource.RLIMIT_FSIZE, 5000)
    last = done.stderr.splitlines()[-1]
    assert done.returncode == 1 and "Traceback" not in done.stderr, done.stderr
    assert "could not write" in last and name in last and "ulimit -f" in last
    assert {path: content for path, content in contents(folder).items() if content} == {
        path: content for path, content in before.items() if content
    }
