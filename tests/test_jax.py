"""Each transformation compiles for some seconds, so each test asks much of one compiled function."""

from functools import partial

import jax
import numpy as np
import pytest
import torch

import kan_approximant
from kan_approximant import ExtrapolationWarning, ParameterError, UniformGrid
from kan_approximant.jax import BLOCK, waveform, zero_likelihood_past_limits
from kan_approximant.torch import waveform as in_torch
from tests.conftest import model_on
from tests.jax_support import QUICK_TO_COMPILE
from tests.support import FIXTURES, assert_same_waveform, random_binaries

pytestmark = [
    pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning"),
    pytest.mark.usefixtures("x64"),
]

FREQUENCIES = np.array([0.0, 20.0, 55.0, 150.0, 290.0, 450.0, 5000.0])
USUAL = (36.0, 9.0, 0.3, -0.2, 2.0, 0.9, 0.3, 25.0)
EQUAL_MASS = [(30.0, 30.0, 0.5, -0.4, *USUAL[4:]), (30.0, 30.0, 0.0, 0.0, 2.0, 0.0, 0.0, 20.0)]
PAST_THE_LIMITS = [(0, 200.0), (1, -9.0), (2, 0.995), (3, np.nan), (4, 0.0), (5, np.inf), (6, np.nan), (7, -20.0)]


def loss(generate, frequencies, parameters, modes):
    plus, cross = generate(frequencies, *parameters, modes=modes)
    return ((1e20 * plus - 0.3).real ** 2 + (1e20 * cross + 0.2j).imag ** 2).sum()


def torch_loss(frequencies, modes):
    return lambda parameters: loss(in_torch, frequencies, parameters, modes)


@pytest.mark.parametrize("modes", [None, "all"])
def test_jit_and_vmap_give_numpys_waveform_and_nan_past_the_limits(modes):
    reference, frequencies = model_on("numpy"), np.r_[0, np.random.default_rng(1).uniform(15, 900, 2 * BLOCK)]
    good = np.array([(*binary, *USUAL[4:7], 0.0) for binary in random_binaries(2, 60, reference.limits, (10, 300))])
    bad = np.array([(*USUAL[:index], value, *USUAL[index + 1 :]) for index, value in PAST_THE_LIMITS])
    below_the_band = (3000.0, 3000.0, *USUAL[2:])
    batched = jax.jit(
        jax.vmap(lambda f, row: waveform(f, *row, modes=modes), (None, 0)), compiler_options=QUICK_TO_COMPILE
    )
    found = np.array(batched(frequencies, np.vstack([good, bad, below_the_band])))
    assert_same_waveform(found[:, : len(good)], reference.waveform(frequencies, *good.T, modes=modes))
    assert np.isnan(found[:, len(good) : -1]).all() and not found[:, -1].any()
    assert np.isnan(batched(-frequencies, np.vstack([good, bad, below_the_band]))).all()


@pytest.mark.parametrize("modes", [None, "all"])
def test_gradients_are_torchs_at_equal_mass_too(modes):
    frequencies = np.r_[FREQUENCIES, np.linspace(21, 600, BLOCK)]
    gradient = jax.jit(jax.grad(lambda row: loss(waveform, frequencies, row, modes)), compiler_options=QUICK_TO_COMPILE)
    for row in (USUAL, *EQUAL_MASS):
        expected = torch.autograd.functional.jacobian(torch_loss(frequencies, modes), torch.from_numpy(np.array(row)))
        np.testing.assert_allclose(gradient(np.array(row)), expected, 1e-7, 1e-9 * expected.abs().max().item())
    assert np.isnan(gradient(np.array((200.0, *USUAL[1:])))[:7]).all()


def test_the_hessian_is_torchs_at_equal_mass_too():
    """`jax.hessian` is `jacfwd` of `jacrev`. One column at a time, that compiles sooner."""
    gradient = jax.jacrev(lambda row: loss(waveform, FREQUENCIES, row, None))
    column = jax.jit(
        lambda row, unit: jax.jacfwd(lambda step: gradient(row + step * unit))(0.0), compiler_options=QUICK_TO_COMPILE
    )
    for row in np.array([USUAL, *EQUAL_MASS]):
        expected = torch.autograd.functional.hessian(torch_loss(FREQUENCIES, None), torch.from_numpy(row))
        found = [column(row, unit) for unit in np.eye(len(row))]
        np.testing.assert_allclose(found, expected, 1e-6, 1e-9 * expected.abs().max().item())


def test_the_wrapper_changes_only_what_is_nan_under_every_transformation():
    def bare(point, power, *, scale):
        return scale * jax.numpy.sqrt(point["x"]) * point["y"] ** power

    def derivatives(function, point):
        at = partial(function, power=2, scale=3.0)
        return at(point), jax.grad(at)(point), jax.jacfwd(at)(point), jax.hessian(at)(point)

    points = {"x": np.array([4.0, -1.0]), "y": np.array([2.0, 2.0])}
    found, expected = (
        np.array(jax.tree.leaves(jax.jit(jax.vmap(partial(derivatives, function)))(points)))
        for function in (zero_likelihood_past_limits(bare), bare)
    )
    np.testing.assert_allclose(found[:, 0], expected[:, 0], 1e-14)
    assert np.isnan(expected[:, 1]).all() and found[:, 1].tolist() == [-np.inf] + 8 * [0.0]
    with pytest.raises(ParameterError, match=r"shape \(2,\)"):
        zero_likelihood_past_limits(bare)(points, 2, scale=3.0)


def test_a_chain_that_follows_the_gradient_survives_the_limits():
    """Langevin steps in one spin, from past its limit, towards a peak just inside it."""
    data = kan_approximant.waveform(FREQUENCIES, 36, 29, 0.985)[0]

    @zero_likelihood_past_limits
    def log_likelihood(spin):
        residual = (waveform(FREQUENCIES, 36, 29, spin)[0] - data) * (30 / np.abs(data).max())
        return -(residual.real**2 + residual.imag**2).sum()

    at = jax.jit(jax.value_and_grad(log_likelihood), compiler_options=QUICK_TO_COMPILE)
    random, step, chain, refused = np.random.default_rng(44), 0.01, [0.995], 0
    assert at(chain[0]) == (-np.inf, 0.0)
    for kick in random.normal(size=200):
        value, slope = map(float, at(chain[-1]))
        proposal = float(chain[-1] + step * (kick + step * slope / 2))
        new_value, new_slope = map(float, at(proposal))
        back = kick + step * (slope + new_slope) / 2
        refused += new_value == -np.inf
        chain.append(proposal if np.log(random.uniform()) + value < new_value + (kick**2 - back**2) / 2 else chain[-1])
    assert refused > 10 and len(set(chain)) > 50 and 0.9 < min(chain[20:]) < max(chain[20:]) < 0.990001


def test_grids_bands_broadcasting_other_models_and_the_warning():
    model = kan_approximant.load_model("kan22-b2c140dd")
    arguments, band = (UniformGrid(2.0, 300), 50, [[30.0], [4.0]]), {"f_min": 31, "f_max": 400}
    with pytest.warns(ExtrapolationWarning, match="mass ratio 12.5"):
        found = waveform(*arguments, model=model, **band)
    assert_same_waveform(found, model.waveform(*arguments, **band), 1e-6, 1e-6)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"frequencies": [20.0, -1.0]}, r"frequencies\[1\] = -1"),
        ({"mass1": [30, 40], "mass2": [1, 2, 3]}, "do not broadcast"),
        ({"chi1": 0.1j}, "chi1"),
        *[({name: 0.1}, f"f_ref must be given.*{name}") for name in ("chi1x", "chi1y", "chi2x", "chi2y")],
        ({"modes": [(6, 6)]}, r"no mode \(6, 6\)"),
        ({"modes": "all", "model": kan_approximant.load_model(FIXTURES / "model-v1.npz")}, "no higher modes"),
    ],
)
def test_what_is_known_while_tracing_is_refused(changes, message):
    with pytest.raises(ParameterError, match=message):
        waveform(**{"frequencies": FREQUENCIES, "mass1": 36, "mass2": 29} | changes)


def test_single_precision_is_refused():
    with jax.enable_x64(False), pytest.raises(ParameterError, match="jax_enable_x64"):
        waveform(FREQUENCIES, 36, 29)
