"""From precessing SXS simulations and from files of the LVC format to a model, through the commands."""

import json
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.rehearsal import full_size
from benchmarks.rehearsal import server as faults
from benchmarks.rehearsal.mirror import publish, read_table
from benchmarks.rehearsal.precessing import rehearse, results_table
from benchmarks.rehearsal.repeated import fill_cache
from benchmarks.rehearsal.tilted_stand_ins import strain_name, write_tilted_runs
from kan_approximant import load_model
from kan_approximant._commands import main, training
from kan_approximant._domain import Domain
from kan_approximant._physics.learned_precession import levelled
from kan_approximant.training import catalogs
from kan_approximant.training.data.dataset import read_dataset
from kan_approximant.training.data.precessing.dataset import read_precessing, write_precessing
from kan_approximant.training.data.precessing.records import PrecessingRecord
from kan_approximant.training.data.precessing.simulations import SimulationPlan
from kan_approximant.training.data.precessing.split import spread
from kan_approximant.training.fit.precession import refining
from kan_approximant.training.sources import catalog
from kan_approximant.training.sources.lvc.collection import LVCFiles
from kan_approximant.training.sources.precessing.catalog import EARLIER_CUTS, PrecessingSXS, select_precessing
from kan_approximant.training.sources.precessing.systems import sample_tilted
from kan_approximant.training.study.change import differences
from kan_approximant.training.study.precession import precessing_mismatches
from tests.support import FIXTURES
from tests.training.lvc_files import TILTED, approximant_modes, write_lvc
from tests.training.test_precession import dying, in_a_new_folder  # noqa: F401

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")


@pytest.fixture(scope="module")
def short_rows(data):
    """Nine short precessing rows of the real table, one of them with the lighter body first."""
    table = read_table(data / "sxs_cache")
    short = {name: row for name, row in table.items() if 0 < row.get("number_of_orbits", 0) < 20}
    systems = select_precessing(short).systems
    swapped = next(system.name for system in systems if table[system.name]["reference_mass_ratio"] < 1)
    others = [system.name for system in systems[::9] if system.name != swapped]
    return json.dumps({name: table[name] for name in (swapped, *others[:8])})


def test_the_catalog_counts_its_cuts_and_says_the_cost(real_cache, capsys):
    assert main(["catalog", "--precessing", "--count", "500", "--list"]) == 0
    lines = capsys.readouterr().out.splitlines()
    assert sum(int(line.split()[0]) for line in lines if "left out" in line) == 4170 - 2531
    assert "2531 selected" in lines and sum(line.startswith("SXS:BBH:") for line in lines) == 500
    assert any(line.startswith("500 simulations are 2.") and "GB are still to be downloaded" in line for line in lines)


def test_a_larger_subset_keeps_the_split_and_near_duplicates_stay_together():
    systems = sample_tilted(Domain(8.0, 0.8), 60, seed=1)
    twins = [system._replace(name=f"{system.name}-again", q=system.q * 1.001) for system in systems]
    few, every = spread(systems + twins, 30), spread(systems + twins)
    assert len(few["test"]) == 5 and len({s.name.removesuffix("-again") for s in few["train"] + few["test"]}) == 30
    for name in ("train", "test"):
        assert set(few[name]) < set(every[name])
        assert len({system.name.removesuffix("-again") for system in every[name]}) == len(every[name]) / 2


def test_turned_files_give_the_approximants_own_records(short_rows, server, tmp_path, capsys):
    table = dict(list(json.loads(short_rows).items())[:3])
    systems = select_precessing(table).systems
    write_tilted_runs(tmp_path / "mirror", table, systems)
    publish(server, table, tmp_path / "mirror")
    server.faults[next(name for name in server.files if name.endswith(".h5"))].append(faults.refusal(404))
    command = ["dataset", "set.npz", "--precessing"]
    assert main(command) == 1 and len(read_precessing("set.npz").left_out) == 1
    printed, asked = capsys.readouterr().err, len(server.asked)
    assert printed.index("still to be downloaded") < printed.index("downloading 6 files")
    assert main(command) == 0 and len(server.asked) == asked + 1

    records = {r.system.name: r for split in read_precessing("set.npz").splits.values() for r in split}
    for system in systems:
        record, direct = records[system.name], PrecessingRecord.from_modes(system, approximant_modes(system, 1.0))
        np.testing.assert_allclose(np.hstack(record.system[1:]), np.hstack(system[1:]), atol=3e-3)
        for group, rows in direct.groups.items():
            error = np.linalg.norm(record.groups[group] - rows) / np.linalg.norm(direct.groups[2, 2])
            assert error < 5e-3


def test_the_real_simulation_is_read_and_the_model_is_close_to_it(real_cache):
    simulation = PrecessingSXS().simulation("SXS:BBH:2325")
    record = PrecessingRecord.from_modes(*simulation.as_radiated())
    assert record.system.x_ref == pytest.approx(simulation.orbit.x_ref, rel=0.02)
    assert precessing_mismatches(load_model()._network, [record]) < 1e-3


def test_the_rehearsal(short_rows, tmp_path):
    results = rehearse(tmp_path, json.loads(short_rows), 9, load_model().path, tmp_path / "small.toml")
    medians = {name: scores["median"] for name, scores in results["test"].items()}
    assert results["systems"] == {"train": 7, "test": 2} and "not SXS" in results_table(results)
    assert medians["trained"] == pytest.approx(medians["direct, no twins"], rel=0.1)
    assert sorted(path.name for path in (tmp_path / "study").iterdir()) == [
        "kanphm.npz", "precessing-set.npz", "precession.json", "precession.png"
    ]  # fmt: skip


def test_a_full_size_stand_in_has_the_real_size_and_the_same_record(short_rows, sxs_cache, tmp_path):
    table = json.loads(short_rows)
    originals = full_size.write_full_size_runs(tmp_path / "mirror", table, 1)
    fill_cache(sxs_cache, table, tmp_path / "mirror", originals)
    (system,) = select_precessing().systems
    row = table[system.name]
    size = (sxs_cache / f"{system.name}v3.0" / strain_name(row)).stat().st_size
    assert size == pytest.approx(row["files"][strain_name(row)]["size"], rel=0.05)
    record = SimulationPlan(PrecessingSXS()).record(system).groups[2, 2]
    direct = PrecessingRecord.from_modes(system, approximant_modes(system, 1.0)).groups[2, 2]
    assert np.linalg.norm(abs(record) - abs(direct)) < 5e-3 * np.linalg.norm(direct)  # finer steps move the peak


def test_a_study_keeps_the_set_that_an_earlier_release_chose(short_rows, tmp_path, monkeypatch):
    table = json.loads(short_rows)
    table[next(iter(table))]["reference_eccentricity"] = 5e-3
    monkeypatch.setattr(catalog, "simulations", lambda: table)
    stored, choice = read_precessing(FIXTURES / "precessing-set-v1.npz"), catalogs.choose(None, Domain(8.0, 0.8), None)
    earlier = spread(select_precessing(cuts=EARLIER_CUTS).systems)
    assert earlier != choice.splits
    splits = {name: [stored.splits["train"][0]._replace(system=s) for s in split] for name, split in earlier.items()}
    write_precessing("set.npz", replace(stored, description=choice.source.description, splits=splits, left_out={}))
    assert catalogs._finished(tmp_path / "set.npz", choice)
    assert not catalogs._finished(tmp_path / "set.npz", choice._replace(splits={"train": choice.systems[:3]}))


def test_a_few_files_refine_the_default_model(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(refining, "ANCHORS", 60)
    for index, (q, across) in enumerate(zip(np.linspace(2, 2.5, 5), (0.4, 0.45, 0.5, 0.42, 0.47), strict=True)):
        system = TILTED._replace(q=float(q), chi1=(across, -0.3, 0.2))
        write_lvc(tmp_path / f"runs/{index}.h5", system, angles=(index, 0.2, 0), sign=(-1) ** index, old=index < 2)
    write_lvc(tmp_path / "runs/eccentric.h5", eccentricity=0.2)
    (tmp_path / "runs/empty.h5").touch()
    assert main(["dataset", "set.npz", "--precessing", "--files", "runs"]) == 0
    dataset = read_precessing("set.npz")
    assert sorted(dataset.left_out) == ["eccentric", "empty"] and "left out empty: damaged" in capsys.readouterr().err

    assert main(["train", "set.npz", "--refine", "--config", "small.toml", "-o", "model.npz"]) == 0
    before, after, printed = load_model(), load_model("model.npz"), capsys.readouterr().out
    old, new = (precessing_mismatches(model._network, dataset.splits["test"])[0] for model in (before, after))
    assert new < 0.7 * old and f"median {old:.2e}" in printed and f"median {new:.2e}" in printed
    assert np.median(differences(before, after)) < 0.2 * (old - new)
    assert after._description.precessing == before._description.precessing
    assert after.trained_on.startswith(f"{before.trained_on} Refined on 4 waveforms")
    np.testing.assert_array_equal(after._network.precession.constants, before._network.precession.constants)


def test_a_change_adds_exactly_and_the_rank_stays_bounded():
    base, random = load_model()._network.precession, np.random.default_rng(0)
    thrice = refining.with_change(refining.with_change(base, base), base)
    point = (
        levelled(random.normal(size=(4, 7)), base.reach),
        random.normal(size=(2, 4, 5)) + 0.3j,
        random.random((4, 5)),
    )
    for name, products in thrice.terms.items():
        np.testing.assert_allclose(thrice.term(name, *point), 3 * base.term(name, *point), atol=1e-8)
        assert len(products[0].weights) <= len(base.terms[name][0].weights)


def test_a_file_that_was_replaced_is_read_again_after_a_kill(tmp_path, monkeypatch):
    for q in (1.5, 2.0, 3.0):
        write_lvc(tmp_path / f"runs/{q}.h5", TILTED._replace(q=q), keep=lambda ell, m: ell == 2)
    calls = dying(monkeypatch, SimulationPlan, "record", 2)
    command = ["dataset", "s.npz", "--precessing", "--files", "runs"]
    assert main(command) == 130
    replaced = calls[0][1]
    write_lvc(tmp_path / f"runs/{replaced.name}.h5", TILTED._replace(q=float(replaced.name)))
    assert main(command) == 0 and [call[1] for call in calls[3:]] == [replaced, calls[2][1]]


def test_aligned_files_make_an_aligned_training_set(tmp_path):
    for index, system in enumerate(sample_tilted(Domain(3.0, 0.7), 13, seed=2)):
        manner = dict(sign=(-1) ** index, conjugate=index % 3 == 0, keep=lambda ell, m: ell == m < 4)
        write_lvc(tmp_path / f"runs/{index}.h5", system.untilted._replace(x_ref=0.007), **manner)
    write_lvc(tmp_path / "runs/tilted.h5", keep=lambda ell, m: ell == 2)
    assert main(["dataset", "set.h5", "--files", "runs/*.h5"]) == 0
    dataset = read_dataset("set.h5")
    assert dataset.left_out == {"tilted": "it precesses: add --precessing"}
    assert all(list(record.higher) == [(3, 3)] for split in dataset.splits.values() for record in split)
    assert dataset.description == LVCFiles({}).description


@pytest.mark.parametrize("line", ["--p fast --c a.toml", "--pr fast --co a.toml", "--pre=FAST --con a.toml"])
def test_abbreviations_of_the_releases_still_work(line, monkeypatch):
    seen = []
    monkeypatch.setattr(training, "run_study", seen.append)
    assert main(["study", "folder", *line.split()]) == 0
    assert (seen[0].preset, str(seen[0].config)) == ("fast", "a.toml")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("catalog --count 5", "--count 5 has no meaning for the paper's selection"),
        ("catalog --precessing --count 0", "--count = 0.0 must be finite and at least 1"),
        ("dataset s.npz --precessing --max-q 4", "--max-q 4.0 has no meaning for the SXS catalog"),
        ("dataset s.npz --precessing --files nothing", "--files nothing names no file"),
        ("dataset s.npz --precessing --files small.toml", "none of the 1 files is usable"),
        ("dataset s.npz --precessing --files . --source IMRPhenomTPHM", "give only one"),
        ("dataset s.h5 --files . --count 20", "--count 20 has no meaning for aligned-spin --files"),
        ("study folder --files .", "add --precessing"),
        ("study folder --precessing --source IMRPhenomTPHM", "takes sxs or --files"),
        ("study folder --precessing --base kan22-b2c140dd", "on top of the higher modes"),
        ("train {fixtures}/precessing-set-v1.npz --refine --base kanhm-7d26a8a4 -o m.npz", "starts from a precessing"),
        ("train {fixtures}/training-set-v1.h5 --refine --seed 1 -o m.npz", "--seed 1 has no meaning with --refine"),
    ],
)
def test_refusals(line, message, capsys, tmp_path):
    assert main(line.format(fixtures=FIXTURES).split()) == 1
    assert message in capsys.readouterr().err.splitlines()[-1]
    assert [path.name for path in tmp_path.iterdir()] == ["small.toml"]
