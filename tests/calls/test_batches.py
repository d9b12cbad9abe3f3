import multiprocessing
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from kan_approximant import Domain, UniformGrid, waveform
from tests.support import assert_same_waveform, random_binaries

GRID = UniformGrid(0.5, 2049)
ROWS = random_binaries(9, 33, Domain(8, 0.8), (20, 100))


def threaded_batch(threads):
    return np.array(waveform(GRID, *ROWS.T, f_min=20, threads=threads))


@pytest.mark.parametrize("threads", [1, 2, 100])
def test_a_batch_is_its_single_calls(model, threads):
    references = np.resize([0.0, 25.0], len(ROWS))
    batch = model.waveform(GRID, *ROWS.T, inclination=0.4, f_ref=references, f_min=20, threads=threads)
    singles = [
        model.waveform(GRID, *row, inclination=0.4, f_ref=f, f_min=20) for row, f in zip(ROWS, references, strict=True)
    ]
    assert_same_waveform(batch, np.swapaxes(singles, 0, 1))


def test_parameters_broadcast(model):
    plus, _ = model.waveform([20.0, 30.0], [[30], [40], [50]], [20, 25, 28, 29], 0.1)
    assert plus.shape == (3, 4, 2)
    assert_same_waveform(plus[2, 1], model.waveform([20.0, 30.0], 50, 25, 0.1)[0])
    assert model.waveform([20.0, 30.0], [], 29)[0].shape == (0, 2)
    assert model.waveform([20.0, 30.0], np.array(36.0), np.int16(29))[0].shape == (2,)


def test_out_is_filled_whole_and_returned(model):
    out = np.full((2, len(ROWS), GRID.size), np.nan, complex)
    given = out[0], out[1]
    result = model.waveform(GRID, *ROWS.T, f_min=20, out=given)
    assert result[0] is given[0] and result[1] is given[1]
    assert_same_waveform(out, threaded_batch(1))


def test_no_memory_beyond_the_output():
    columns = np.tile(ROWS, (20, 1)).T
    threaded_batch(2)
    tracemalloc.start()
    plus, cross = waveform(GRID, *columns, threads=2)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert 1 <= peak / (plus.nbytes + cross.nbytes) < 1.01


def test_from_many_python_threads():
    expected = threaded_batch(1)
    with ThreadPoolExecutor(8) as pool:
        for result in pool.map(threaded_batch, [1, 2, 3] * 8):
            np.testing.assert_array_equal(result, expected)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_after_a_fork():
    expected = threaded_batch(2)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        for result in pool.map_async(threaded_batch, [2, 2]).get(timeout=120):
            np.testing.assert_array_equal(result, expected)
