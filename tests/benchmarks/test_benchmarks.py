"""The shipped model's accuracy, and the benchmarks' own machinery."""

import json

import numpy as np
import pytest

import kan_approximant
from benchmarks import demo
from benchmarks.accuracy import run as accuracy
from benchmarks.analyses import run as analyses
from benchmarks.mismatch.inspiral_pieces import compare_inspirals, read_inspirals
from benchmarks.mismatch.one_mode import compare
from benchmarks.models.face_on_spectra import NRSUR7DQ2, NRSUR7DQ4
from benchmarks.references.cache import Cache
from benchmarks.references.waveforms import References
from benchmarks.reports.pages import publish
from benchmarks.speed import batches, likelihood
from benchmarks.speed import calls as generators
from benchmarks.speed import waveforms as speed
from benchmarks.speed.families import FAMILIES
from benchmarks.speed.timing import draws
from kan_approximant.training.data.building import Plan
from kan_approximant.training.sources.approximant import Approximant
from kan_approximant.training.sources.systems import System
from tests.support import ROOT, assert_same_waveform

needs_surrogate = pytest.mark.skipif(bool(NRSUR7DQ2.missing), reason=str(NRSUR7DQ2.missing))


def test_closer_than_imrphenomxas_to_the_real_inspirals(data):
    ours, theirs = compare_inspirals(read_inspirals(data / "sxs_inspirals.npz"), ("KAN22", "IMRPhenomXAS")).values()
    assert len(ours) == 42 and np.median(theirs) == pytest.approx(5.3e-5, rel=0.05)
    assert np.median(ours) <= np.median(theirs) / 2
    assert np.mean(ours < theirs) >= 0.85


@needs_surrogate
def test_closer_than_imrphenomxas_to_nrsur7dq2(tmp_path):
    scores = compare(References(Cache(tmp_path)).surrogate(NRSUR7DQ2))
    assert len(scores["KAN22"]) == 100
    assert np.median(scores["KAN22"]) <= 2e-5
    assert np.mean(scores["KAN22"] < scores["IMRPhenomXAS"]) >= 0.9


@needs_surrogate
def test_a_surrogate_is_scored_only_inside_its_domain():
    records = [Plan(Approximant("IMRPhenomT")).record(System("", q, 0.1, 0.0)) for q in (1.5, 2.5)]
    inside, outside = compare(records, 60.0, [NRSUR7DQ2])["NRSur7dq2"]
    assert 0 < inside < 1e-3 and np.isnan(outside)


def test_a_missing_file_leaves_a_note_and_no_number(tmp_path, monkeypatch):
    monkeypatch.setenv("LAL_DATA_PATH", str(tmp_path))
    monkeypatch.delenv("KAN22_DATA", raising=False)
    accuracy.main(["--docs", str(tmp_path), "--cache", str(tmp_path)])
    results = json.loads((tmp_path / "results/accuracy.json").read_text())
    assert not results["references"]
    assert NRSUR7DQ4.file in (page := (tmp_path / "accuracy.md").read_text()) and "zenodo" in page


@pytest.mark.parametrize("name", ["accuracy", "whole-signal", "speed", "batches", "likelihood", "gradients"])
def test_the_published_figures_are_the_shipped_models(name):
    assert (
        json.loads((ROOT / f"docs/results/{name}.json").read_text())["sha256"] == kan_approximant.load_model().checksum
    )


def test_publishing_replaces_only_its_own_block(tmp_path):
    page = tmp_path / "page.md"
    page.write_text("above\n<!-- a -->\nold\n<!-- end -->\nbetween\n<!-- b -->\nkept\n<!-- end -->\n")
    publish(page, {"a": "new"})
    assert page.read_text() == "above\n<!-- a -->\nnew\n<!-- end -->\nbetween\n<!-- b -->\nkept\n<!-- end -->\n"


@pytest.mark.parametrize("name", [name for name, family in FAMILIES.items() if not family.ours.precessing])
def test_the_timed_calls_do_the_same_work(name):
    family = FAMILIES[name]
    (draw,), names = draws(speed.SHORT.masses, 1), family.names
    for into_arrays in (False, True):
        calls = generators.through_pycbc(speed.SHORT, family, into_arrays=into_arrays)
        ours, theirs = ([h.numpy()[:800] for h in calls[name](draw)] for name in (names[0], names[-1]))
        assert_same_waveform(ours, theirs, phase=1.0, amplitude=0.1)


def test_the_timed_precessing_calls_both_precess():
    """The two models differ by over 10% in some bins, but by less than either does from the other's aligned twin."""
    (draw,) = draws(speed.SHORT.masses, 1)
    (ours, theirs), (our_twin, their_twin) = (
        [np.array(calls[name](draw))[:, :800] for name in family.names]
        for family in (FAMILIES["KANPHM"], FAMILIES["KANHM"])
        for calls in [generators.through_pycbc(speed.SHORT, family)]
    )
    np.testing.assert_array_equal(ours != 0, theirs != 0)
    assert np.linalg.norm(ours - theirs) < min(np.linalg.norm(our_twin - theirs), np.linalg.norm(ours - their_twin))


def test_the_speed_benchmark_writes_its_page(tmp_path, monkeypatch):
    monkeypatch.setattr(batches, "COUNT", 8)
    monkeypatch.setattr(speed, "CURVE_DURATIONS", speed.CURVE_DURATIONS[:3])
    for name in ("MEDIUM", "LONG", "VERY_LONG"):
        monkeypatch.setattr(speed, name, getattr(speed, name)._replace(duration=2.0))
    speed.main(["--docs", str(tmp_path), "--rounds", "1"])
    assert len(json.loads((tmp_path / "results/speed.json").read_text())["seconds"]["KANHM"]) == 9
    assert "`out=`" in (tmp_path / "speed.md").read_text() and (tmp_path / "figures/speed.png").exists()


def test_the_demo(tmp_path, capsys, monkeypatch):
    monkeypatch.delenv("KAN22_DATA", raising=False)
    demo.main(["--plot", str(tmp_path / "demo.png")])
    rows = {line.split()[0]: line.split()[1:] for line in capsys.readouterr().out.splitlines()}
    assert 0 < float(rows["IMRPhenomXAS"][1]) < 1e-3 and (tmp_path / "demo.png").exists()
    assert 0 < float(rows["IMRPhenomXHM"][1]) < 1e-2 and 0 < float(rows["IMRPhenomXPHM"][1]) < 0.1
    assert all(float(rows[name][0]) > 0 for name in ("KAN22", "KANHM", "KANPHM"))


def test_the_likelihood_benchmark_compares_like_with_like(tmp_path):
    likelihood.main(["--docs", str(tmp_path), "--rounds", "1", "--durations", "4"])
    errors = json.loads((tmp_path / "results/likelihood.json").read_text())["4 s"]["errors"]
    assert max(errors[f"{name}, {likelihood.FAST}"] for name in FAMILIES) < 1e-3
    assert "relative binning" in (tmp_path / "likelihood.md").read_text()


@needs_surrogate
def test_a_short_analysis_of_the_injection(tmp_path):
    analyses.main(["injection", "--models", "KANHM", "--short", "--docs", str(tmp_path), "--output", str(tmp_path)])
    run = json.loads((tmp_path / "injection/KANHM.json").read_text())
    assert np.median(run["samples"]["chirp_mass"]) == pytest.approx(analyses.injection.TRUTH["chirp_mass"], rel=0.05)
    assert min(run["stages"].values()) > 0 and "chirp_mass" in (tmp_path / "analyses.md").read_text()
