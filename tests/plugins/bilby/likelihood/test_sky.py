"""Frames, clocks and antenna patterns, against bilby's."""

import bilby
import numpy as np
import pytest

from kan_approximant.plugins.bilby.likelihood import sky
from tests.plugins.bilby.likelihood.support import MERGER, TRUTH, assert_agree, both_models, loud_network, pair, samples


@both_models
@pytest.mark.parametrize(("frame", "clock"), [("H1L1", "H1"), (["L1", "V1"], "geocenter"), ("sky", "V1")])
def test_frames_and_clocks(name, frame, clock):
    network, _ = loud_network(name)
    ours, theirs = pair(network, name, reference_frame=frame, time_reference=clock)
    points = samples(TRUTH, 20)
    for point in points:
        point[f"{ours.time_reference}_time"] = point.pop("geocent_time")
        if frame != "sky":
            point["azimuth"], point["zenith"] = point.pop("ra"), point.pop("dec") + np.pi / 2
    assert_agree(ours, theirs, points)


@pytest.mark.parametrize("time", [0.0, -0.3, -2.0, 0.7, 1119744016.5, 1119744017.0, 1167264017.999, 1.4e9])
def test_sidereal_time_through_zero_and_leap_seconds(time):
    difference = sky.sidereal_time(time) - bilby.gw.utils.greenwich_mean_sidereal_time(time)
    assert abs(np.exp(1j * difference) - 1) < 1e-10


def test_antenna_patterns_at_a_fixed_time():
    network, truth = loud_network("KANHM")
    for detector in network:
        detector.reference_time = MERGER - 500
    assert_agree(*pair(network, "KANHM"), samples(truth, 3))
