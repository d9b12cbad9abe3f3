import os
from pathlib import Path

import pytest

import kan_approximant
from kan_approximant._calls import checks
from kan_approximant._calls.evaluators import evaluator_for, evaluator_names

# Two processes that fill one cache at once can leave it in a state that crashes, so each worker has its own.
CACHES = Path(__file__).resolve().parent.parent / ".pytest_cache" / os.environ.get("PYTEST_XDIST_WORKER", "main")
if "PYTEST_XDIST_WORKER" in os.environ:
    os.environ["NUMBA_CACHE_DIR"] = str(CACHES / "numba")
os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(CACHES / "jax"))  # equal programs then compile once

# Started first, so that both workers end together.
LONGEST = (
    "test_jax.py",
    "test_ripple.py",
    "test_bilby_pipe.py",
    "test_benchmarks.py",
    "test_commands.py",
    "test_docs.py",
)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: item.path.name not in LONGEST)


@pytest.fixture(scope="session")
def data():
    """The folder of real data, which is not part of the repository."""
    folder = os.environ.get("KAN22_DATA")
    if not folder:
        pytest.skip("needs the real data: set KAN22_DATA to its folder (see docs/architecture.md)")
    return Path(folder).resolve()


@pytest.fixture(autouse=True)
def fresh_process_state(monkeypatch):
    """The shipped model, and no warning given yet."""
    monkeypatch.delenv("KAN22_MODEL", raising=False)
    checks.warned.clear()


def model_on(evaluator, path=None):
    model = kan_approximant.load_model(path or kan_approximant.load_model().path)
    model._evaluator = evaluator_for(model._network, evaluator)
    return model


@pytest.fixture(params=evaluator_names())
def model(request):
    """The shipped model on each evaluator that this machine can run."""
    return model_on(request.param)


@pytest.fixture
def quick_jax():
    """For tests that call a compiled function only once. tests/test_jax.py has JAX's usual compilation."""
    import jax

    jax.config.update("jax_disable_most_optimizations", True)
    yield
    jax.config.update("jax_disable_most_optimizations", False)


@pytest.fixture
def x64():
    import jax

    with jax.enable_x64(True):
        yield
