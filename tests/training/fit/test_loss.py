"""The objective against the paper's equations, written out on the frequency grid, and its derivatives."""

from dataclasses import replace

import numpy as np
import pytest
import torch

from kan_approximant._physics.binary import Binary
from kan_approximant._physics.network import Bases, Location, Residual, evaluate_residual
from kan_approximant._physics.remnant import ringdown
from kan_approximant._physics.splines import Basis
from kan_approximant.training.fit.dominant.adam import Adam
from kan_approximant.training.fit.dominant.fitting import Fit
from kan_approximant.training.fit.dominant.module import KAN
from kan_approximant.training.fit.normal_equations import flatten, normal_equations, unflatten
from kan_approximant.training.fit.problem import roughness_matrices
from kan_approximant.training.fit.recipe import PRESETS
from kan_approximant.training.fit.warm_start import warm_start, widened
from kan_approximant.training.sources.systems import binaries

PAPER = PRESETS["paper"]


def random_residual(bases, rank, seed, multipliers=1):
    random = np.random.default_rng(seed)
    shapes = (1 + rank, bases.u.size), (1 + rank, bases.w.size), (2 * rank, bases.eta.size, bases.chi_pn.size)
    return Residual(*(random.normal(0, 0.3, shape) for shape in (*shapes, (2 * rank, multipliers * bases.zeta.size))))


def on_grid(bases, residual, binary, x):
    return evaluate_residual(
        bases, residual.collapse(Location.of(bases, binary, [1.0])), x, ringdown(binary).frequency[:, None]
    )


def written_out(record, fitted, phase):
    x = record.x
    s = np.clip((x - 0.0059) / (0.0070 - 0.0059), 0, 1)
    roll_on = s**3 * (10 - 15 * s + 6 * s**2)
    snr = np.abs(record.spectrum) ** 2 * x * roll_on
    channels = snr, snr * (x / ringdown(record.system.binary).frequency >= 0.5), (roll_on > 0) * 1.0
    total = 0.0
    for factor, weights in zip((2, 2, 1) if phase else (1, 1, 1), channels, strict=True):
        error = fitted - (record.phase if phase else record.log_amplitude)
        if phase:
            error -= np.polyval(np.polyfit(2 * np.pi * x, error, 1, w=np.sqrt(weights)), 2 * np.pi * x)
        total += factor * np.mean(weights / weights.mean() * error**2)
    return total


@pytest.fixture(scope="module")
def paper_fit(small_set):
    """The records are carried below the roll-on, so that it matters."""
    longer = [r._replace(x=np.geomspace(0.005, r.x[-1], len(r.x))) for r in small_set.splits["train"]]
    return Fit([replace(small_set, splits=small_set.splits | {"train": longer})], PAPER)


@pytest.mark.parametrize("name", ["phase", "amplitude"])
def test_the_quadratic_form_is_the_loss_on_the_grid(paper_fit, name):
    problem, residual = paper_fit.problems[name], random_residual(paper_fit.bases, 6, 0)
    expected = [
        written_out(r, on_grid(paper_fit.bases, residual, binaries([r.system]), r.x[None])[0], name == "phase")
        for r in paper_fit.train
    ]
    np.testing.assert_allclose(problem.forms.losses(problem.collapsed(residual)), expected, rtol=1e-9)
    assert problem.objective(residual) == pytest.approx(np.mean(expected) + problem.penalty(residual), rel=1e-9)


def test_the_regularisers_are_the_papers(paper_fit):
    even = Bases(*(Basis.on(np.linspace(0, 1, len(basis.knots))) for basis in paper_fit.bases))
    roughness = roughness_matrices(even, PAPER.smooth_curves, PAPER.smooth_surfaces)
    problem, residual = paper_fit.problems["phase"]._replace(roughness=roughness), random_residual(even, 6, 1)
    curves = sum(np.mean(np.diff(row, 2) ** 2) for row in (*residual.u, *residual.w, *residual.zeta))
    surfaces = sum(np.mean(np.diff(surface, 2, axis) ** 2) for surface in residual.surfaces for axis in (0, 1))
    sparse = sum(np.sqrt(np.mean(row**2) + 1e-12) for row in (*residual.u[1:], *residual.w[1:]))
    assert problem.penalty(residual) == pytest.approx(1e-5 * curves + 0.3 * surfaces + 1e-4 * sparse, rel=1e-12)


def test_the_module_has_the_papers_size_and_the_runtimes_values(paper_fit):
    bases, random = paper_fit.bases, np.random.default_rng(2)
    residuals = {name: random_residual(bases, 6, seed) for seed, name in enumerate(("phase", "amplitude"))}
    module = KAN(bases, residuals)
    assert sum(parameter.numel() for parameter in module.parameters()) == 4192
    assert sum(len(residual.zeta) for residual in residuals.values()) == 24
    binary = Binary.from_components(random.uniform(1, 3, 128), 1.0, *random.uniform(-0.5, 0.5, (2, 128)))
    x = ringdown(binary).frequency[:, None] * random.uniform(0.05, 1.25, (128, 100))
    for values, residual in zip(
        module(Binary(*map(torch.tensor, binary)), torch.tensor(x)), residuals.values(), strict=True
    ):
        np.testing.assert_allclose(values.detach(), on_grid(bases, residual, binary, x), rtol=0, atol=1e-9)


def test_adams_gradient_and_schedule(paper_fit):
    residuals = {name: random_residual(paper_fit.bases, 2, 3) for name in paper_fit.problems}
    adam, problem = Adam(paper_fit.problems, residuals, paper_fit.bases, PAPER), paper_fit.problems["phase"]
    adam.step(0)
    gradient = flatten(Residual(*(parameter.grad.numpy() for parameter in adam._module.residual("phase"))))
    start, free = flatten(residuals["phase"]), flatten(problem.free(residuals["phase"]))
    direction = 1e-6 * np.random.default_rng(4).normal(size=len(start)) * free
    ahead, behind = (problem.objective(unflatten(start + sign * direction, residuals["phase"])) for sign in (1, -1))
    assert gradient @ direction == pytest.approx((ahead - behind) / 2, rel=1e-6)
    assert not gradient[~free].any()
    for step, rates in ((0, [3e-2, 3e-3]), (2000, [1.503e-2, 1.53e-3]), (4000, [6e-5, 6e-5])):
        adam.step(step)
        assert [group["lr"] for group in adam._optimiser.param_groups] == pytest.approx(rates)


def test_the_normal_equations_are_those_of_the_dense_jacobian(small_set, small_recipe):
    fit = Fit(
        [small_set], replace(small_recipe, n_eta=6, n_chi=5, calibrated_q=2.0, outer_weight=0.3, outlier_loss=0.1)
    )
    problem, residual = fit.problems["phase"], random_residual(fit.bases, 2, 5, multipliers=2)
    start, equations = flatten(residual), normal_equations(problem, residual)

    def derivative(function):
        moved = [
            [function(unflatten(start + sign * step, residual)) for sign in (1, -1)]
            for step in 1e-5 * np.eye(len(start))
        ]
        return np.array([ahead - behind for ahead, behind in moved]) / 2e-5

    np.testing.assert_allclose(2 * equations.gradient, derivative(problem.objective), rtol=1e-4, atol=1e-8)
    collapsed, jacobian = problem.collapsed(residual), derivative(problem.collapsed)
    weights = problem.effective_weights(collapsed, problem.forms.half_gradients(collapsed))
    dense = np.einsum("n,ani,nij,bnj->ab", weights, jacobian, problem.forms.quadratic, jacobian, optimize=True)
    unpenalised = problem._replace(roughness=roughness_matrices(fit.bases, 0.0, 0.0, multipliers=2))
    np.testing.assert_allclose(np.triu(normal_equations(unpenalised, residual).hessian), np.triu(dense), atol=1e-9)


def test_added_terms_change_nothing_and_can_learn(small_set, small_recipe):
    fit = Fit([small_set], small_recipe)
    problem = fit.problems["phase"]
    warm = warm_start(problem, fit.bases, 1)
    wide = widened(warm, fit.bases, 3, seed=7)
    np.testing.assert_allclose(problem.collapsed(wide), problem.collapsed(warm), atol=1e-12)
    gradient = unflatten(normal_equations(problem, wide).gradient, wide)
    assert gradient.u[2:].any(1).all() and gradient.w[2:].any(1).all()
