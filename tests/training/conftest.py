import json
import os
import sys

import pytest

from benchmarks.references.waveforms import use_sxs_cache
from benchmarks.rehearsal.loopback.sitecustomize import refuse_other_hosts
from benchmarks.rehearsal.server import serving
from kan_approximant.training.data.dataset import read_dataset
from kan_approximant.training.fit.config import read_config
from tests.support import FIXTURES

# For the rest of the process: sxs falls back on its public server when it does not understand a link.
sys.addaudithook(refuse_other_hosts)


def forget_sxs_state():
    import sxs  # late, since its first import takes most of a minute

    sxs.sxs_directory.cache_clear()
    if hasattr(sxs.Simulations, "_simulations"):
        del sxs.Simulations._simulations


@pytest.fixture
def sxs_cache(tmp_path, monkeypatch):
    """An empty cache that sxs uses for this test, with downloads off."""
    cache = tmp_path / "sxs/cache"
    cache.mkdir(parents=True)
    (cache.parent / "config.json").write_text(json.dumps({"download": False}))
    monkeypatch.setitem(os.environ, "SXSCACHEDIR", str(cache))
    monkeypatch.setitem(os.environ, "SXSCONFIGDIR", str(cache.parent))
    forget_sxs_state()
    yield cache
    forget_sxs_state()


@pytest.fixture
def server(sxs_cache, monkeypatch):
    """A server on this machine, which is also where the table is asked for. Downloads are on."""
    (sxs_cache.parent / "config.json").write_text("{}")
    monkeypatch.setenv("no_proxy", "*")
    with serving() as served:
        monkeypatch.setenv("KAN22_SXS_TABLE", served.link("simulations.json"))
        yield served


@pytest.fixture
def real_cache(data, sxs_cache):
    """That cache, with the real table and the one real simulation."""
    use_sxs_cache(data / "sxs_cache", sxs_cache.parent)
    return sxs_cache


@pytest.fixture(scope="session")
def small_set():
    return read_dataset(FIXTURES / "training-set-v1.h5")


@pytest.fixture(scope="session")
def small_recipe():
    return read_config(FIXTURES / "configuration-v1.toml").recipe
