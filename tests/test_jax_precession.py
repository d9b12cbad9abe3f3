"""One compiled function gives every waveform and gradient here, since compiling is nearly all the cost."""

import re
import warnings

import jax
import numpy as np
import pytest

import kan_approximant
from kan_approximant import ParameterError
from kan_approximant.jax import BLOCK, DEFAULT_NODES, waveform
from tests.conftest import model_on
from tests.jax_support import QUICK_TO_COMPILE
from tests.precessing_gradients import FREQUENCIES, HARD_ROWS, NAMES, assert_finite_differences, call, loss
from tests.support import FIXTURES, masses
from tests.tilted import P, difference, random_tilted

pytestmark = [
    pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning"),
    pytest.mark.usefixtures("x64"),
]

TWO_BLOCKS = np.r_[FREQUENCIES, np.random.default_rng(1).uniform(20, 900, BLOCK)]
NODES = 600


@pytest.fixture(scope="module")
def evaluate():
    """From rows of `NAMES` to their polarisations, shape (2, rows, bins), and the gradients of `loss`."""

    def with_waveform(row):
        polarisations = call(waveform, TWO_BLOCKS, row, max_nodes=NODES)
        return loss(*polarisations), polarisations

    with jax.enable_x64(True):
        compiled = jax.jit(jax.vmap(jax.grad(with_waveform, has_aux=True))).lower(HARD_ROWS).compile(QUICK_TO_COMPILE)

    def on(rows):
        gradients, polarisations = compiled(np.resize(rows, HARD_ROWS.shape))
        return np.array(polarisations)[:, : len(rows)], np.array(gradients)[: len(rows)]

    return on


def row_of(**changes):
    return [(P | changes)[name] for name in NAMES]


def numpys(rows):
    return call(model_on("numpy").waveform, TWO_BLOCKS, np.transpose(rows))


def traced_shape(**arguments):
    return jax.eval_shape(lambda spin: waveform(TWO_BLOCKS, **P | {"chi1x": spin} | arguments), 0.0)[0].shape


@pytest.mark.parametrize("seed", range(4))
def test_it_is_numpys_waveform_over_the_domain(evaluate, seed):
    binaries = random_tilted(seed, len(HARD_ROWS), kan_approximant.load_model().limits, (140, 400))
    views = np.random.default_rng(seed).uniform([1, 0, 0, 20], [900, np.pi, 6, 200], (len(binaries), 4))
    rows = np.hstack([binaries[:, :4], views, binaries[:, 4:]])
    assert difference(evaluate(rows)[0], numpys(rows)) < 1e-9


def test_gradients_are_finite_differences_at_aligned_and_zero_spin_too(evaluate):
    polarisations, gradients = evaluate(HARD_ROWS)
    assert difference(polarisations, numpys(HARD_ROWS)) < 1e-9
    assert_finite_differences(gradients)


def test_past_the_limits_all_is_nan_and_below_the_band_zero(evaluate):
    past = [{"chi1x": 0.1, "chi1y": 0.8, "chi1": 0.8}, {"chi2y": 1.0}, {"chi2x": np.nan}, {"f_ref": 0.0}]
    past += [{"mass1": 250.0}, {"mass2": -10.0}, {"distance": 0.0}]
    inside = [{"chi1x": 0.0, "chi1y": 0.7, "chi1": 0.7}, {"mass1": 3000.0, "mass2": 3000.0}]
    polarisations, gradients = evaluate([row_of(**changes) for changes in past + inside])
    assert np.isnan(polarisations[:, : len(past)]).all() and np.isnan(gradients[: len(past)]).all()
    assert np.isfinite(gradients[len(past) :]).all() and polarisations[:, -2].any() and not polarisations[:, -1].any()


def test_a_binary_is_right_up_to_the_last_node_and_nan_beyond(evaluate):
    """The error for fixed masses draws the same line, and names a number that serves."""
    totals = np.linspace(28.7, 29.6, len(HARD_ROWS))
    rows = np.array([row_of(mass1=0.8 * total, mass2=0.2 * total) for total in totals])
    polarisations, gradients = evaluate(rows)
    served = np.isfinite(polarisations).any((0, 2))
    last = served.argmax()
    assert last > 0 and served[last:].all() and np.isnan(gradients[:last]).all()
    assert difference(polarisations[:, last:], numpys(rows[last:])) < 1e-9

    traced_shape(mass1=rows[last, 0], mass2=rows[last, 1], max_nodes=NODES)
    too_light = {"mass1": rows[last - 1, 0], "mass2": rows[last - 1, 1]}
    with pytest.raises(ParameterError, match=f"max_nodes = {NODES} is too few") as caught:
        traced_shape(**too_light, max_nodes=NODES)
    assert NODES < int(re.search(r"max_nodes=(\d+)", str(caught.value))[1]) <= NODES + 3


@pytest.mark.parametrize(("chirp_mass", "q"), [(4.0, 1.0), (8.0, 8.0), (12.0, 20.0)])
def test_the_default_serves_what_the_manual_says(chirp_mass, q):
    mass1, mass2 = masses(chirp_mass * (q / (1 + q) ** 2) ** -0.6, q)
    with pytest.raises(ParameterError, match="too few") as caught:
        traced_shape(mass1=mass1, mass2=mass2, max_nodes=64)
    assert 0.9 * DEFAULT_NODES < int(re.search(r"max_nodes=(\d+)", str(caught.value))[1]) <= DEFAULT_NODES


@pytest.mark.parametrize("name", ["mass1", "mass2", "f_ref", "f_min", "frequencies"])
def test_the_default_is_warned_of_where_the_need_is_unknown(name):
    given = P | {"frequencies": FREQUENCIES, "f_min": 0.0}

    def trace(**options):
        jax.eval_shape(lambda value: waveform(**given | {name: value}, **options), given[name])

    with pytest.warns(UserWarning, match="1024 nodes. One that needs more is NaN") as caught:
        trace()
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.filterwarnings("error", "max_nodes")
        trace(max_nodes=DEFAULT_NODES)


@pytest.mark.filterwarnings("error:max_nodes")
def test_fixed_masses_get_the_nodes_that_they_need(quick_jax):
    light = P | {"mass1": [40.0, 4.0], "mass2": [10.0, 1.0]}
    expected = model_on("numpy").waveform(FREQUENCIES, **light)
    assert difference(np.array(waveform(FREQUENCIES, **light)), expected) < 1e-9


def test_in_plane_spins_shape_the_batch_even_as_zeros():
    assert traced_shape(chi2x=np.zeros((3, 1)), mass2=[10, 11], modes=None) == (3, 2, len(TWO_BLOCKS))
    assert jax.eval_shape(lambda: waveform(FREQUENCIES, 36, 29, chi2y=np.zeros(3)))[0].shape == (3, len(FREQUENCIES))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"f_ref": None}, "f_ref must be given .* chi1x"),
        ({"f_ref": [20.0, 0.0]}, "f_ref must be given"),
        ({"chi2y": 0.1j}, "chi2y must hold real numbers"),
        ({"chi2y": [0.1, 0.2], "mass1": [30, 40, 50]}, r"do not broadcast.*chi2y \(2,\)"),
        ({"model": kan_approximant.load_model(FIXTURES / "model-v2.npz")}, "has no precessing part"),
        ({"mass1": [40, 4], "mass2": [10, 3], "max_nodes": 1024}, r"4 \+ 3 solar masses, from 20 Hz"),
        *[({"max_nodes": count}, f"max_nodes = {count} must be") for count in (0, 1e3, 2**30)],
    ],
)
def test_what_is_known_while_tracing_is_refused(changes, message):
    with pytest.raises(ParameterError, match=message):
        traced_shape(**changes)
