"""From a cache, through the real sxs loader, to a model in PyCBC."""

import json
import shutil
import socket
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import numpy as np
import pytest
from pycbc.filter import match
from pycbc.waveform import get_fd_waveform, get_td_waveform

from benchmarks import accuracy
from kan_approximant import Domain, load_model
from kan_approximant._commands import main
from kan_approximant.training.data import building
from kan_approximant.training.data.dataset import SPLITS, gathered, read_dataset
from kan_approximant.training.sources.systems import sample_box
from tests.training.stand_in_cache import row, write_strain, write_table

PARAMETERS = {f"SXS:BBH:{1000 + i}": system[1:] for i, system in enumerate(sample_box(Domain(3, 0.5), 40, seed=0))}
PARAMETERS["SXS:BBH:1020"] = (0.5, 0.4, -0.2)
TOO_SHORT = "SXS:BBH:1030"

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
"""


@pytest.fixture(scope="module")
def waveforms(tmp_path_factory):
    folder = tmp_path_factory.mktemp("waveforms")
    for name, parameters in PARAMETERS.items():
        write_strain(folder, name, *parameters, after_peak=40.0 if name == TOO_SHORT else 150.0)
    return folder


@pytest.fixture
def server(waveforms):
    """Serves the waveforms on this machine. `failures` holds how many more times a simulation's files fail."""

    class Handler(SimpleHTTPRequestHandler):
        def do_GET(self):
            name = self.path[1:13]
            served.asked.append(name)
            if served.failures.get(name):
                served.failures[name] -= 1
                self.send_error(503)
            else:
                super().do_GET()

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=waveforms)) as served:
        served.asked, served.failures = [], {}
        threading.Thread(target=served.serve_forever, daemon=True).start()
        yield served
        served.shutdown()


def point_at(cache, port, monkeypatch):
    write_table(cache, {name: row(name, *p, server=f"http://localhost:{port}") for name, p in PARAMETERS.items()})
    (cache.parent / "config.json").write_text("{}")
    monkeypatch.setenv("no_proxy", "localhost")


def test_a_study_gives_a_model_that_pycbc_uses(sxs_cache, waveforms, tmp_path, monkeypatch, capsys):
    shutil.copytree(waveforms, sxs_cache, dirs_exist_ok=True)
    write_table(sxs_cache, {name: row(name, *parameters) for name, parameters in PARAMETERS.items()})
    (tmp_path / "small.toml").write_text(CONFIG)
    folder = tmp_path / "study"
    command = [
        "study",
        str(folder),
        "--preset",
        "fast",
        "--config",
        str(tmp_path / "small.toml"),
        "--inspiral",
        "IMRPhenomT",
    ]
    assert main(command) == 0
    assert f"left out {TOO_SHORT}: ends too soon for the window" in capsys.readouterr().err

    report = json.loads((folder / "study.json").read_text())
    medians = report["validation_medians_by_rank"]
    assert list(medians) == ["3", "4"] and len(set(medians["3"])) == 5
    assert medians["3"][report["seed"]] == np.median(medians["3"])
    for trial in report["pruning"]["trials"]:
        assert trial["accepted"] == all(
            trial[key] <= 1.15 * report["pruning"]["full"][key] for key in ("median", "p90")
        )
    assert report["test"]["median"] < 3e-4
    assert 0 < report["conditioning"]["cut 100 M later"]["paper"] < 5e-3
    assert {path.stem for path in folder.glob("*.png")} == {
        "window",
        "split",
        "factors",
        "seeds",
        "pruning",
        "residual",
    }

    model = load_model(folder / "model.npz")
    assert "SXS catalog v3.0.0" in model.trained_on and "IMRPhenomT" in model.trained_on
    assert main(command) == 0
    assert load_model(folder / "model.npz").checksum == model.checksum

    monkeypatch.setenv("KAN22_MODEL", model.path)
    for mass2 in (25.0, 4.0):  # the second is heard mostly below the simulations' band
        binary = {"mass1": 2 * mass2, "mass2": mass2, "spin1z": 0.2, "f_lower": 20.0}
        source = get_td_waveform(approximant="IMRPhenomT", delta_t=1 / 4096, **binary)[0].taper_timeseries("start")
        source = source.to_frequencyseries(1 / 64)
        ours, _ = get_fd_waveform(approximant="KAN22", delta_f=1 / 64, f_final=2048, **binary)
        assert match(ours, source, low_frequency_cutoff=30, subsample_interpolation=True)[0] > 0.998
        np.testing.assert_allclose(ours[64 * 50], model.waveform(50.0, 2 * mass2, mass2, 0.2, f_ref=20)[0], rtol=1e-7)

    report = accuracy.Report(tmp_path / "docs")
    report.add_catalog(folder / "training-set.h5", [])
    report.write()
    assert "the SXS stress set" in (tmp_path / "docs/accuracy.md").read_text()
    assert (tmp_path / "docs/figures/stress.png").exists()


def test_failed_downloads_are_retried_then_reported_then_resumed(sxs_cache, server, tmp_path, monkeypatch, capsys):
    point_at(sxs_cache, server.server_port, monkeypatch)
    monkeypatch.setattr(building, "RETRY_PAUSES", (0.0, 0.0))
    server.failures.update({"SXS:BBH:1003": 2, "SXS:BBH:1007": 3})
    path = tmp_path / "set.h5"

    def names():
        return {record.system.name for split in SPLITS for record in gathered([read_dataset(path)], split)}

    assert main(["dataset", str(path)]) == 1
    assert "left out SXS:BBH:1007: could not be fetched" in capsys.readouterr().err
    assert names() == set(PARAMETERS) - {"SXS:BBH:1007", TOO_SHORT}

    server.asked.clear()
    for folder in sxs_cache.glob("SXS*"):
        shutil.rmtree(folder)
    assert main(["dataset", str(path)]) == 0
    assert set(server.asked) == {"SXS:BBH:1007"}
    assert names() == set(PARAMETERS) - {TOO_SHORT}
    assert not list(tmp_path.glob("*.parts"))


def test_an_unreachable_server_is_reported_at_once(sxs_cache, tmp_path, monkeypatch, capsys):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        point_at(sxs_cache, closed.getsockname()[1], monkeypatch)
        assert main(["dataset", str(tmp_path / "set.h5")]) == 1
    assert "40 of 40 waveforms are not in the cache" in (error := capsys.readouterr().err)
    assert "the server cannot be reached" in error
