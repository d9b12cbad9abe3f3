"""Files that the second release wrote, and that only training reads. Its checkpoints are in the program."""

import numpy as np

from kan_approximant._physics.harmonics import MODES
from kan_approximant.training.data.conditioning import Conditioning
from kan_approximant.training.data.parts import unfinished
from kan_approximant.training.jobs import plan_for
from kan_approximant.training.sources.merger_shapes import read_shapes
from kan_approximant.training.sources.systems import System
from tests.support import FIXTURES


def test_a_finished_part_of_a_training_set_is_not_made_again():
    plan = plan_for("IMRPhenomTHM", Conditioning(), None, at_catalog=False)
    finished, other = System("one", 3.0, 0.3, -0.5), System("two", 3.0, 0.3, 0.5)
    assert unfinished(FIXTURES / "training-part-v2.h5", plan, [finished, other]) == [other]


def test_the_merger_shapes_open_whole():
    shapes, description = read_shapes(FIXTURES / "merger-shapes-v1.npz")
    assert tuple(shapes) == MODES[1:] and "NRSur7dq2" in description
    with np.load(FIXTURES / "merger-shapes-v1.npz") as arrays:
        for (ell, m), shape in shapes.items():
            np.testing.assert_array_equal(shape.curves, arrays[f"mode{ell}{m}_curves"] @ [1, 1j])
            np.testing.assert_array_equal(shape.correction, arrays[f"mode{ell}{m}_correction"] @ [1, 1j])
