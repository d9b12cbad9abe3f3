"""From an approximant or the single-spin runs to a precessing model, through the commands."""

import shutil

import numpy as np
import pytest

from kan_approximant import FileFormatError, load_model
from kan_approximant._commands import main
from kan_approximant._files.model_file import read_model
from kan_approximant.training.data.precessing.building import PrecessingPlan
from kan_approximant.training.data.precessing.dataset import read_precessing, write_precessing
from kan_approximant.training.fit.precession.fitting import PrecessionFit
from kan_approximant.training.sources.precessing.single_spin import read_runs
from kan_approximant.training.study.precession import precessing_mismatches
from tests.support import FIXTURES
from tests.tilted import P

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")

SAMPLE = ["--precessing", "--source", "IMRPhenomTPHM", "--max-q", "1.5", "--max-spin", "0.6"]
SMALL = "[precession]\nsteps = 2\nrank = 4\ntilt_degree = 1\ngain_degree = 2\nratio_degree = 0\n"
BASE = "kanhm-7d26a8a4"


@pytest.fixture(autouse=True)
def in_a_new_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "small.toml").write_text(SMALL)


@pytest.fixture(scope="module")
def sampled(tmp_path_factory):
    path = tmp_path_factory.mktemp("tilted") / "set.npz"
    assert main(["dataset", str(path), *SAMPLE, "--count", "38"]) == 0
    return path


def train(*sets, output="model.npz"):
    return main(["train", *map(str, sets), "--base", BASE, "--config", "small.toml", "-o", output])


def dying(monkeypatch, owner, name, calls):
    """Make a method raise KeyboardInterrupt after this many calls; returns the list of all its calls."""
    original, made = getattr(owner, name), []

    def method(*arguments):
        made.append(arguments)
        if len(made) == calls + 1:
            raise KeyboardInterrupt
        return original(*arguments)

    monkeypatch.setattr(owner, name, method)
    return made


def test_a_model_learns_its_teacher_and_keeps_its_aligned_part(sampled, capsys):
    assert train(sampled) == 0
    assert "it serves KANPHM too" in capsys.readouterr().out
    model, base = load_model("model.npz"), load_model(BASE)
    assert model._description.precessing == (1.5, 0.6) and "35 waveforms from the approximant" in model.trained_on
    aligned = dict(mass1=36, mass2=29, chi1=0.3, inclination=1, modes="all")
    np.testing.assert_array_equal(model.waveform([30.0, 200.0], **aligned), base.waveform([30.0, 200.0], **aligned))
    network, held_out = model._network, read_precessing(sampled).splits["test"]
    assert "ratio221" not in network.precession.terms  # this teacher has no asymmetry to teach
    bare = network._replace(precession=network.precession._replace(terms={}))
    assert precessing_mismatches(network, held_out).sum() < 0.5 * precessing_mismatches(bare, held_out).sum()


def test_a_killed_fit_resumes_to_the_same_model(sampled, monkeypatch, tmp_path):
    assert train(sampled, output="whole.npz") == 0
    calls = dying(monkeypatch, PrecessionFit, "_with_gain", 1)
    assert train(sampled) == 130 and not (tmp_path / "model.npz").exists()
    assert train(sampled) == 0 and len(calls) == 3
    first, second = (load_model(name).waveform([30.0, 200.0], **P) for name in ("whole.npz", "model.npz"))
    np.testing.assert_allclose(second, first, rtol=1e-9)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.npz", "small.toml", "whole.npz"]


def test_a_killed_dataset_resumes(monkeypatch, tmp_path):
    calls = dying(monkeypatch, PrecessingPlan, "record", 14)
    command = ["dataset", "set.npz", *SAMPLE, "--count", "16"]
    assert main(command) == 130 and main(command) == 0 and len(calls) == 17
    assert [len(records) for records in read_precessing("set.npz").splits.values()] == [15, 1]
    assert not (tmp_path / "set.npz.parts").exists()


def test_the_fit_does_not_depend_on_a_catalogs_sign(sampled):
    dataset, network = read_precessing(sampled), load_model()._network
    records = dataset.splits["train"][:6]
    negated = [record._replace(groups={key: -rows for key, rows in record.groups.items()}) for record in records]
    np.testing.assert_allclose(*(precessing_mismatches(network, each) for each in (records, negated)), rtol=1e-6)


def test_the_single_spin_runs(data, sampled, capsys):
    runs = read_runs(data / "bam_single_spin.npz")
    assert main(["dataset", "runs.npz", "--precessing", "--source", str(data / "bam_single_spin.npz")]) == 0
    assert "left out q4a04t90_T_96_360: its frame does not precess" in capsys.readouterr().err
    splits = read_precessing("runs.npz").splits
    assert [r.system.name for r in splits["test"]] == [run.system.name for run in runs if run.held_out]
    assert (len(splits["train"]), len(splits["test"])) == (37, 12)
    assert train(sampled, "runs.npz") == 0
    assert load_model("model.npz")._description.precessing == (8, 0.8)


def test_stored_files_still_train(tmp_path):
    stored = read_precessing(FIXTURES / "precessing-set-v1.npz")
    write_precessing("copy.npz", stored)
    assert (tmp_path / "copy.npz").read_bytes() == (FIXTURES / "precessing-set-v1.npz").read_bytes()
    shutil.copy(FIXTURES / "precession-checkpoint-v1.npz", "model.precession-checkpoint.npz")
    constants = np.load("model.precession-checkpoint.npz")["precession_constants"]
    assert train(FIXTURES / "precessing-set-v1.npz") == 0
    np.testing.assert_array_equal(read_model("model.npz")[0].precession.constants, constants)


def test_a_damaged_set_is_refused(sampled, tmp_path):
    (tmp_path / "cut.npz").write_bytes(sampled.read_bytes()[:-999])
    with pytest.raises(FileFormatError, match="kan22 dataset --precessing"):
        read_precessing("cut.npz")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("dataset s.npz --precessing --source IMRPhenomTHM --count 20", "gives no precessing modes here; these do"),
        ("dataset s.npz --precessing --source NRSur7dq2 --count 20 --max-q 3", "past the limits of NRSur7dq2"),
        ("dataset s.npz --precessing --source IMRPhenomTPHM --count 20 --max-spin 0", "must be above 0"),
        ("dataset s.npz --precessing --source IMRPhenomTPHM --count 1e9", "--count 1000000000"),
        ("dataset s.npz --precessing --source IMRPhenomTPHM --count 20 --inspiral IMRPhenomT", "has no meaning"),
        ("dataset s.npz --precessing --source {fixtures}/model-v1.npz", "lacks 'name'"),
        ("train {set} --base kan22-b2c140dd -o m.npz", "on top of the higher modes, and kan22-b2c140dd has none"),
        ("train {set} {fixtures}/training-set-v1.h5 -o m.npz", "on top of the higher modes, which this fit would lack"),
        ("train {set} {fixtures}/training-set-v2.h5 --base kan22-b2c140dd -o m.npz", "for precessing sets alone"),
    ],
)
def test_refusals(line, message, capsys, tmp_path):
    assert main(line.format(set=FIXTURES / "precessing-set-v1.npz", fixtures=FIXTURES).split()) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert [path.name for path in tmp_path.iterdir()] == ["small.toml"]


def test_aligned_and_precessing_sets_in_one_command(sampled, tmp_path):
    aligned = FIXTURES / "training-set-v2.h5"
    config = (FIXTURES / "configuration-v1.toml").read_text() + "\n" + SMALL
    (tmp_path / "small.toml").write_text(config)
    assert main(["train", str(sampled), str(aligned), "--config", "small.toml", "-o", "model.npz"]) == 0
    model = load_model("model.npz")
    assert "Higher modes: " in model.trained_on and "Precession: 35 waveforms" in model.trained_on
    assert np.isfinite(model.waveform([60.0], 36, 33, chi1x=0.05, f_ref=60, modes="all")).all()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.npz", "small.toml"]
