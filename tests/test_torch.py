from functools import partial

import numpy as np
import pytest
import torch

import kan_approximant
from examples import fisher_matrix
from kan_approximant import DomainError, ParameterError, UniformGrid
from kan_approximant._physics.reference import Source, polarisations
from kan_approximant.torch import _network_on, waveform
from tests import precessing_gradients as tilted
from tests.conftest import model_on
from tests.support import FIXTURES, assert_same_waveform, random_binaries
from tests.tilted import IN_PLANE, P, difference, named, random_tilted

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")

FREQUENCIES = torch.tensor([0.0, 20.0, 55.0, 150.0, 290.0, 450.0, 5000.0], dtype=torch.float64)


def scaled(*parameters, modes=None):
    return 1e20 * torch.view_as_real(torch.stack(waveform(FREQUENCIES, *parameters, modes=modes)))


def test_numpy_and_torch_agree_at_12800_points():
    reference = model_on("numpy")
    columns = random_binaries(10, 120, reference.limits, (10, 100)).T
    frequencies = np.random.default_rng(11).uniform(15, 600, 100)
    ours = torch.stack(waveform(frequencies, *torch.from_numpy(columns), inclination=0.7, phase=1.1))
    assert ours.shape == (2, 128, 100)
    assert_same_waveform(ours, reference.waveform(frequencies, *columns, inclination=0.7, phase=1.1), 1e-9, 1e-9)


def test_grids_bands_and_other_models():
    model = kan_approximant.load_model(FIXTURES / "model-v1.npz")
    arguments, band = (UniformGrid(2.0, 300), 50, torch.tensor([[30.0], [40.0]])), {"f_min": 31, "f_max": 400}
    expected = model.waveform(*arguments[:2], [[30.0], [40.0]], **band)
    assert_same_waveform(torch.stack(waveform(*arguments, model=model, **band)), expected)


@pytest.mark.parametrize("binary", [(36, 29, 0.3, -0.2), (30, 30, 0.5, -0.4), (30, 30, 0, 0), (5, 60, -0.7, 0.9)])
def test_gradcheck(binary):
    parameters = [torch.tensor(v, dtype=torch.float64, requires_grad=True) for v in (*binary, 2.0, 0.4, 0.3, 25.0)]
    assert torch.autograd.gradcheck(scaled, parameters, atol=1e-6, rtol=1e-4)
    gradients = torch.stack(torch.autograd.grad(scaled(*parameters).sum(), parameters))
    assert gradients.isfinite().all() and gradients.all()


def test_higher_modes_agree_with_numpy():
    reference, frequencies = model_on("numpy"), np.random.default_rng(12).uniform(15, 900, 100)
    columns, options = random_binaries(13, 20, reference.limits, (10, 100)).T, {"inclination": 0.7, "modes": "all"}
    ours = torch.stack(waveform(frequencies, *torch.from_numpy(columns), **options))
    assert_same_waveform(ours, reference.waveform(frequencies, *columns, **options))


@pytest.mark.parametrize("binary", [(36, 9, 0.3, -0.2, 1.0), (30, 30.01, 0.5, -0.4, 2.0), (5, 60, -0.7, 0.9, 0.0)])
def test_gradcheck_with_higher_modes(binary):
    values = *binary[:4], 2.0, binary[4], 0.3, 25.0
    parameters = [torch.tensor(v, dtype=torch.float64, requires_grad=True) for v in values]
    assert torch.autograd.gradcheck(partial(scaled, modes="all"), parameters, atol=1e-6, rtol=1e-4, fast_mode=True)


def test_the_same_checks():
    with pytest.raises(DomainError, match=r"chi1 = 1.5 .* in binary \[1\]"):
        waveform(FREQUENCIES, 36, 29, torch.tensor([0.0, 1.5], requires_grad=True))


@pytest.mark.parametrize("modes", ["all", None, [(2, 1), (4, 3)]])
def test_precession_agrees_with_numpy(modes):
    reference, frequencies = model_on("numpy"), np.random.default_rng(14).uniform(20, 500, 100)
    binaries = named(random_tilted(15, 12, reference.limits, (150, 400)))
    binaries |= {"inclination": np.linspace(0, np.pi, 12), "phase": 0.7, "f_ref": np.linspace(20, 90, 12)}
    options = {"modes": modes, "f_min": 25, "f_max": 400}
    ours = waveform(frequencies, **{name: torch.tensor(v, dtype=float) for name, v in binaries.items()}, **options)
    assert difference(torch.stack(ours).numpy(), reference.waveform(frequencies, **binaries, **options)) < 1e-9


def test_gradients_with_precession_are_finite_differences_at_aligned_and_zero_spin_too():
    rows = torch.tensor(tilted.HARD_ROWS, requires_grad=True)
    tilted.loss(*tilted.call(waveform, tilted.FREQUENCIES, rows.T)).sum().backward()
    tilted.assert_finite_differences(rows.grad)


def test_a_spin_of_zero_precesses_if_it_carries_a_derivative_forwards():
    with pytest.raises(ParameterError, match="chi2y is not a fixed 0"):
        torch.func.jvp(lambda spin: waveform(FREQUENCIES, 36, 29, chi2y=spin), (torch.zeros(()),), (torch.ones(()),))


@pytest.mark.parametrize("name", IN_PLANE)
def test_in_plane_spin_needs_f_ref_unless_it_is_a_fixed_zero(name):
    zeros = waveform(FREQUENCIES, 36, 29, **{name: torch.zeros(2)})[0]
    assert torch.equal(zeros, waveform(FREQUENCIES, [36, 36], 29)[0])
    for spin in (0.1, torch.tensor([0.0, 0.1]), torch.zeros((), requires_grad=True)):
        with pytest.raises(ParameterError, match=f"f_ref must be given.*{name}"):
            waveform(FREQUENCIES, 36, 29, **{name: spin})


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"chi2y": np.nan}, "chi2y = nan"),
        ({"chi1x": torch.tensor([0.1, 0.95])}, r"magnitude of body 1.* in binary \[1\]"),
        (dict.fromkeys(IN_PLANE, [0.1, 0.0]) | {"f_ref": [20, 1e-3]}, r"limit for tilted spins.* in binary \[1\]"),
        ({"model": kan_approximant.load_model(FIXTURES / "model-v2.npz")}, "has no precessing part"),
    ],
)
def test_the_checks_of_tilted_spins(changes, message):
    with pytest.raises(ParameterError, match=message):
        waveform(FREQUENCIES, **P | changes)


def test_nothing_is_tied_to_the_cpu():
    device = torch.device("meta")
    source = Source(*torch.ones(8, 3, dtype=torch.float64, device=device))
    network = _network_on(kan_approximant.load_model(), device)
    plus, _ = polarisations(network, FREQUENCIES.to(device), source, 0.0, 1e3, torch)
    assert (plus.device, plus.shape, plus.dtype) == (device, (3, 7), torch.complex128)


def test_the_fisher_example_matches_finite_differences():
    truth = torch.tensor(list(fisher_matrix.TRUTH.values()), dtype=torch.float64)
    steps = 1e-7 * torch.eye(len(truth), dtype=torch.float64)
    slopes = torch.stack([fisher_matrix.whitened(truth + s) - fisher_matrix.whitened(truth - s) for s in steps]) / 2e-7
    np.testing.assert_allclose(fisher_matrix.fisher_matrix(truth), slopes @ slopes.T, rtol=1e-4, atol=1e-2)
