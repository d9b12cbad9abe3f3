import numpy as np
import pytest

from kan_approximant._calls.evaluators import REFERENCE, evaluator_names
from kan_approximant._physics.network import Bases, Residual
from kan_approximant._physics.splines import Basis
from tests.conftest import model_on

INSTRUCTION_SETS = evaluator_names()[:-1]


@pytest.fixture(params=INSTRUCTION_SETS)
def compiled(request):
    return model_on(request.param)


@pytest.fixture(scope="session")
def reference():
    return model_on(REFERENCE)


def even_bases(u_end, w_end, splines):
    ends = [(0, u_end, splines), (0, w_end, splines), (0.04, 0.25, 5), (-1, 1, 4), (-1, 1, 6)]
    return Bases(*(Basis.on(np.linspace(low, high, size - 2)) for low, high, size in ends))


def random_residual(random, splines, ranks, multipliers, scale=0.1):
    """For `even_bases`."""
    shapes = (1 + ranks[0], splines), (1 + ranks[1], splines), (sum(ranks), 5, 4), (sum(ranks), 6 * multipliers)
    return Residual(*(random.normal(0, scale, shape) for shape in shapes))


def filled(evaluator, band, source, mask):
    result = np.full((2, band[2]), np.nan, complex)
    evaluator.fill(band, source, *result, mask)
    return result
