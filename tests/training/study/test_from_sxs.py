"""From an empty cache and a faulty server, through the real commands, to a model in PyCBC."""

import shutil
import socket
from dataclasses import replace

import numpy as np
import pytest
from pycbc.filter import match
from pycbc.waveform import get_fd_waveform, get_td_waveform

from benchmarks.accuracy import run as accuracy
from benchmarks.references.waveforms import REAL_RUN
from benchmarks.rehearsal import server as faults
from benchmarks.rehearsal.__main__ import results_table
from benchmarks.rehearsal.mirror import publish, read_table, write_runs
from benchmarks.rehearsal.run import rehearse
from benchmarks.rehearsal.stand_ins import stand_in, write_strain
from kan_approximant import Domain, load_model
from kan_approximant._commands import main
from kan_approximant._physics.harmonics import MODES
from kan_approximant.training.data.dataset import SPLITS, gathered, read_dataset
from kan_approximant.training.data.split import clusters
from kan_approximant.training.sources import downloads
from kan_approximant.training.sources.catalog import select
from kan_approximant.training.sources.systems import sample_box
from kan_approximant.training.study.study import FIGURES
from tests.training.stand_in_cache import row

UNPREFIXED = "SXS:BBH:1419"
CONFIG = """
[recipe]
steps = 5
n_u = 20
n_w = 24
n_eta = 4
n_chi = 4
phase_rank = 3
amplitude_rank = 3
warm_rank = 2
# What docs/settings.md advises for so few systems.
smooth_curves = 1e-2
smooth_surfaces = 1e-2

[higher_modes]
steps = 2
n_s = 20
n_eta = 4
n_chi = 4
rank = 3
"""


@pytest.fixture(scope="module")
def rehearsal(data, tmp_path_factory):
    """The rehearsal on a part of the real table: short runs that differ, the real one, and one with odd names."""
    folder, table = tmp_path_factory.mktemp("rehearsal"), read_table(data / "sxs_cache")
    box = [s for s in select(table).systems if s.within(Domain(3.01, 0.61)) and table[s.name]["number_of_orbits"] < 24]
    names = [box[group[0]].name for group in clusters(box)]
    names = [names[i] for i in np.linspace(0, len(names) - 1, 34).astype(int)]
    (folder / "small.toml").write_text(CONFIG)
    options = ["--preset", "fast", "--config", str(folder / "small.toml"), "--inspiral", "IMRPhenomT"]
    return folder, rehearse(folder, {name: table[name] for name in (*names, REAL_RUN, UNPREFIXED)}, data, options)


def test_a_study_survives_the_network_and_its_model_finds_gw150914(rehearsal, monkeypatch, tmp_path):
    folder, results = rehearsal
    report, study = results["study"], folder / "study"
    assert sum(report["systems"].values()) == 36 and not report["left_out"]
    resumed = (folder / "resumed.log").read_text()
    assert "lacks 1 file that could not be downloaded" in resumed and "Traceback" not in resumed
    assert "GW150914 in L1" in results_table(results)

    medians = report["validation_medians_by_rank"]
    assert list(medians) == ["3", "4"] and len(set(medians["3"])) == 5
    assert medians["3"][report["seed"]] == np.median(medians["3"])
    full = report["pruning"]["full"]
    for trial in report["pruning"]["trials"]:
        assert trial["accepted"] == all(trial[key] <= 1.15 * full[key] for key in ("median", "p90"))
    assert report["test"]["median"] < 3e-4 and report["whole_signal"]["test"]["median"] < 1e-3
    assert 0 < report["conditioning"]["cut 100 M later"]["paper"] < 1e-2
    assert {path.stem for path in study.glob("*.png")} == set(FIGURES)
    three = report["resolution"]["three_resolutions"]
    assert not report["resolution"]["left_out"] and three["shrinking"] == three["count"] > 5

    for detector in ("H1", "L1"):
        ours, theirs = (results["gw150914"][f"{detector} {name}"] for name in ("KAN22", "IMRPhenomXAS"))
        assert ours["snr"] == pytest.approx(theirs["snr"], rel=0.02) and ours["snr"] > 12
        assert ours["gps"] == pytest.approx(1126259462.42, abs=0.02)

    model = load_model(study / "model.npz")
    assert "SXS catalog v3.0.0" in model.trained_on and "IMRPhenomT" in model.trained_on
    assert tuple(model.available_modes) == MODES
    monkeypatch.setenv("KAN22_MODEL", model.path)
    for mass2 in (25.0, 4.0):  # the second is heard mostly below the simulations' band
        binary = {"mass1": 2 * mass2, "mass2": mass2, "spin1z": 0.2, "f_lower": 20.0}
        source = get_td_waveform(approximant="IMRPhenomT", delta_t=1 / 4096, **binary)[0].taper_timeseries("start")
        source = source.to_frequencyseries(1 / 64)
        ours, _ = get_fd_waveform(approximant="KAN22", delta_f=1 / 64, f_final=2048, **binary)
        assert match(ours, source, low_frequency_cutoff=30, subsample_interpolation=True)[0] > 0.998
        np.testing.assert_allclose(ours[64 * 50], model.waveform(50.0, 2 * mass2, mass2, 0.2, f_ref=20)[0], rtol=1e-7)

    benchmark = accuracy.Report(tmp_path / "docs")
    benchmark.add_catalog(study / "training-set.h5", [])
    benchmark.write()
    assert "the SXS stress set" in (tmp_path / "docs/accuracy.md").read_text()
    assert (tmp_path / "docs/figures/stress.png").exists()


@pytest.fixture(scope="module")
def small_catalog(tmp_path_factory):
    """A table of 16 runs, and their files. One ends too soon, one has only l = 2, and one has wrong higher modes."""
    folder = tmp_path_factory.mktemp("mirror")
    table = {f"SXS:BBH:{1000 + i}": row(*system[1:]) for i, system in enumerate(sample_box(Domain(3, 0.5), 16, 0))}
    systems = select(table).systems
    write_runs(folder, table, systems, ())
    short, bare, wrong = (stand_in(system, table[system.name]) for system in systems[10:13])
    spoilt = (
        short.between(-np.inf, table["SXS:BBH:1010"]["common_horizon_time"] + 40),
        replace(bare, higher={}),
        replace(wrong, higher={mode: 0 * slow for mode, slow in wrong.higher.items()}),
    )
    for system, strain in zip(systems[10:13], spoilt, strict=True):
        write_strain(folder / f"{system.name}v3.0/Lev3:Strain_N2.h5", strain)
    return table, folder


def test_failed_downloads_are_retried_then_reported_then_resumed(
    small_catalog, sxs_cache, server, tmp_path, monkeypatch, capsys
):
    (table, folder), path = small_catalog, tmp_path / "set.h5"
    publish(server, table, folder)
    monkeypatch.setattr(downloads.client, "PAUSES", (0.0, 0.0))
    server.faults["SXS:BBH:1003v3.0/Lev3:Strain_N2.h5"] += [faults.refusal(503)] * 2
    server.faults["SXS:BBH:1007v3.0/Lev3:Strain_N2.h5"] += [faults.refusal(503)] * 3

    def records():
        return {r.system.name: r for split in SPLITS for r in gathered([read_dataset(path)], split)}

    assert main(["dataset", str(path)]) == 1
    error = capsys.readouterr().err
    assert "left out SXS:BBH:1007: could not be fetched" in error and "run the same command again" in error
    assert "left out SXS:BBH:1010: ends too soon for the window" in error
    assert set(records()) == set(table) - {"SXS:BBH:1007", "SXS:BBH:1010"}

    server.asked.clear()
    for run in sxs_cache.glob("SXS*"):
        shutil.rmtree(run)
    assert main(["dataset", str(path)]) == 0
    assert {name[:12] for name, _ in server.asked} == {"SXS:BBH:1007"}
    assert set(records()) == set(table) - {"SXS:BBH:1010"} and not list(tmp_path.glob("*.parts"))
    assert {name for name, record in records().items() if not record.higher} == {"SXS:BBH:1011", "SXS:BBH:1012"}
    error = capsys.readouterr().err
    assert "only (2,2) is kept of 2 waveforms" in error and "add --inspiral SEOBNRv5HM" in error


def test_an_unreachable_server_is_reported_at_once(small_catalog, server, tmp_path, monkeypatch, capsys):
    table, folder = small_catalog
    monkeypatch.setattr(downloads.client, "PAUSES", (0.0,) * 5)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setattr(server, "link", lambda name: f"http://localhost:{closed.getsockname()[1]}/{name}")
        publish(server, table, folder)
        assert main(["dataset", str(tmp_path / "set.h5")]) == 1
    assert "16 of 16 waveforms are not in the cache" in (error := capsys.readouterr().err)
    assert "the server cannot be reached" in error
