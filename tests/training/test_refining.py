"""A few aligned runs, alone or with precessing ones, refine the default model."""

from dataclasses import replace

import numpy as np
import pytest

from kan_approximant import load_model
from kan_approximant._commands import main
from kan_approximant._physics.dominant_mode import Mode
from kan_approximant.training.data.dataset import read_dataset, write_dataset
from kan_approximant.training.fit.dominant import refining
from kan_approximant.training.fit.precession import refining as precessing
from kan_approximant.training.fit.precession.fitting import PrecessionFit
from kan_approximant.training.sources.systems import System, binaries
from kan_approximant.training.study import change
from kan_approximant.training.study.evaluation import mismatches, network_spectrum
from kan_approximant.training.study.mismatch import mismatch
from kan_approximant.training.study.whole_signal import signal_mismatches
from tests.support import FIXTURES
from tests.training.lvc_files import TILTED, write_lvc
from tests.training.test_precession import dying, in_a_new_folder  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")

RUNS = ((3.0, 0.5, 0.0), (3.4, 0.6, 0.1), (2.8, 0.55, -0.1))


@pytest.fixture(scope="module")
def three_runs(tmp_path_factory):
    folder = tmp_path_factory.mktemp("aligned")
    for q, chi1, chi2 in RUNS:
        write_lvc(folder / f"{q}.h5", TILTED._replace(q=q, chi1=(0, 0, chi1), chi2=(0, 0, chi2)))
    path = tmp_path_factory.mktemp("set") / "three.h5"
    assert main(["dataset", str(path), "--files", str(folder)]) == 0
    return path


@pytest.fixture(scope="module")
def refined(three_runs):
    return refining.refined(load_model()._network, read_dataset(three_runs).splits["train"])


def test_three_runs_improve_the_model_near_them(three_runs, capsys):
    assert main(["train", str(three_runs), "--refine", "-o", "model.npz"]) == 0
    before, after, printed = load_model(), load_model("model.npz"), capsys.readouterr().out
    held_out = read_dataset(three_runs).splits["test"]
    old, new = (mismatches(model._network, held_out).item() for model in (before, after))
    assert new < 0.3 * old and f"median {old:.2e}" in printed and f"median {new:.2e}" in printed
    assert signal_mismatches(after._network, held_out) < 0.5 * signal_mismatches(before._network, held_out)
    moved = np.median(change.aligned_differences(before, after))
    assert moved < 0.05 * signal_mismatches(before._network, held_out) and f"median {moved:.2e}" in printed
    assert after._description.held_out["median"] == pytest.approx(new)
    assert after._description.limits == before._description.limits and "refined on 2 waveforms" in after.trained_on
    assert 0 < np.median(change.differences(before, after)) < 5 * moved  # precession is still there, and follows
    early = [model.modes([3.0, 5.0], 30, 10, 0.5)[3, 3] for model in (before, after)]
    np.testing.assert_allclose(*np.abs(early), rtol=1e-3)


def test_the_change_spares_the_early_inspiral_and_distant_binaries(refined):
    base, near, early = load_model()._network, binaries([System("", *RUNS[0])]), np.geomspace(1e-3, 4e-3, 9)[None]
    first, second = (Mode(network, near) for network in (base, refined))
    assert np.ptp(second.time(early) - first.time(early)) < 0.05
    np.testing.assert_allclose(second.amplitude(early), first.amplitude(early), rtol=1e-3)
    x = np.geomspace(0.005, 0.2, 400)
    assert mismatch(x, *(network_spectrum(each, System("", 1.5, -0.7, -0.7), x) for each in (base, refined))) < 1e-8


def test_close_runs_that_disagree_do_not_throw_the_model_about(three_runs):
    base, record = load_model()._network, read_dataset(three_runs).splits["train"][0]
    x, records = record.x, []
    for shift, sign in ((0.0, 1), (0.08, -1)):
        system = record.system._replace(chi1=record.system.chi1 + shift)
        exact = record._replace(system=system, phase=0 * x, log_amplitude=0 * x)
        ratio = network_spectrum(base, system, x) / exact.spectrum
        phase = np.unwrap(np.angle(ratio)) + sign * 0.1 * np.sin(60 * x)
        records.append(exact._replace(phase=phase, log_amplitude=np.log(abs(ratio))))
    moved, probes = refining.refined(base, records), (record.system._replace(chi1=c) for c in np.linspace(0, 0.9, 10))
    worst = max(mismatch(x, *(network_spectrum(each, probe, x) for each in (base, moved))) for probe in probes)
    assert worst < 3 * mismatches(base, records).max()


def test_a_mix_refines_both_parts(three_runs, refined, monkeypatch, capsys, tmp_path):
    monkeypatch.setattr(precessing, "ANCHORS", 20)
    monkeypatch.setattr(change, "PROBES", 4)
    sets = str(three_runs), str(FIXTURES / "precessing-set-v1.npz")
    assert main(["train", *sets, "--refine", "--config", "small.toml", "-o", "model.npz"]) == 0
    model, printed = load_model("model.npz"), capsys.readouterr().out
    np.testing.assert_array_equal(model._network.phase.w, refined.phase.w)
    assert "part is refined on 2" in model.trained_on and " Refined on " in model.trained_on
    assert "at aligned spins" in printed and "at tilted spins" in printed
    assert sorted(path.name for path in tmp_path.iterdir()) == ["model.npz", "small.toml"]


def test_a_killed_refinement_resumes_or_starts_over_if_its_anchors_differ(monkeypatch, capsys):
    monkeypatch.setattr(change, "PROBES", 1)
    command = ["train", str(FIXTURES / "precessing-set-v1.npz"), "--refine", "--config", "small.toml", "-o", "m.npz"]
    for anchors, stages in ((4, 3), (5, 4)):
        with monkeypatch.context() as patch:
            patch.setattr(precessing, "ANCHORS", 4)
            calls = dying(patch, PrecessionFit, "_with_gain", 1)
            assert main(command) == 130
            patch.setattr(precessing, "ANCHORS", anchors)
            assert main(command) == 0 and len(calls) == stages
        assert ("starts over" in capsys.readouterr().err) == (anchors == 5)


def test_refusals(three_runs, capsys, monkeypatch):
    dataset = read_dataset(three_runs)
    far = [record._replace(system=record.system._replace(q=30.0)) for record in dataset.splits["train"]]
    write_dataset("far.h5", replace(dataset, splits=dataset.splits | {"train": far}))
    assert main(["train", "far.h5", "--refine", "-o", "m.npz"]) == 1
    assert "with q = 30 and spins" in capsys.readouterr().err
    assert main(["train", str(three_runs), "-o", "m.npz"]) == 1
    assert "can refine a model, with --refine" in capsys.readouterr().err
    monkeypatch.setattr(refining, "MAX_TERMS", len(load_model()._network.phase.surfaces))
    assert main(["train", str(three_runs), "--refine", "-o", "m.npz"]) == 1
    assert "terms that a model may have" in capsys.readouterr().err
