"""Changes between two calls."""

import copy
from collections import deque

import numpy as np
import pytest
from bilby.gw import GravitationalWaveTransient
from bilby.gw.detector import PowerSpectralDensity
from bilby.gw.detector.calibration import CubicSpline

from kan_approximant import load_model
from kan_approximant.plugins.bilby import KANLikelihood
from kan_approximant.plugins.bilby.likelihood import transient, watch
from tests.plugins.bilby.likelihood.support import (
    MERGER,
    TOLERANCE,
    TRUTH,
    assert_agree,
    generator_for,
    loud_network,
    pair,
    samples,
)


def overwrite_the_strain(likelihood, strain):
    strain *= 0.5


CHANGES = {
    "injection": lambda it, _: it.interferometers.inject_signal(TRUTH, waveform_generator=generator_for("KAN22")),
    "band": lambda it, _: setattr(it.interferometers[1], "minimum_frequency", 50),
    "notch": lambda it, _: setattr(it.interferometers[1].strain_data, "notch_list", [(70, 90)]),
    "mask in place": lambda it, _: it.interferometers[0].frequency_mask.put(300, False),
    "strain in place": overwrite_the_strain,
    "spectrum": lambda it, _: setattr(
        it.interferometers[0], "power_spectral_density", PowerSpectralDensity.from_aligo()
    ),
    "spectrum's array": lambda it, _: setattr(
        psd := it.interferometers[0].power_spectral_density, "psd_array", 2 * psd.psd_array
    ),
    "start": lambda it, _: setattr(it.interferometers[0], "start_time", round(MERGER) - 2.99),
    "arm": lambda it, _: setattr(it.interferometers[0], "xarm_azimuth", 100.0),
    "detectors": lambda it, _: it.interferometers.pop(),
    "argument": lambda it, _: it.waveform_generator.waveform_arguments.update(reference_frequency=50.0),
    "new argument": lambda it, _: it.waveform_generator.waveform_arguments.update(maximum_frequency=90.0),
    "generator": lambda it, _: setattr(it, "waveform_generator", generator_for("KANHM")),
    "marginalisation": lambda it, _: setattr(it, "phase_marginalization", True),
}


@pytest.mark.parametrize("change", CHANGES.values(), ids=CHANGES)
def test_changes_after_the_first_call_are_followed(change):
    network, truth = loud_network("KAN22")
    network[0].strain_data.frequency_domain_strain = strain = network[0].frequency_domain_strain
    ours = KANLikelihood(network, generator_for("KAN22"))
    before = ours.log_likelihood_ratio(truth)
    change(ours, strain)
    theirs = GravitationalWaveTransient(ours.interferometers, copy.deepcopy(ours.waveform_generator))
    theirs.phase_marginalization = ours.phase_marginalization
    assert abs(assert_agree(ours, theirs, [truth]) - before) > 10 * TOLERANCE


def test_it_follows_the_choice_of_model_and_prepares_only_then(monkeypatch):
    (network, truth), built, build = loud_network("KAN22"), [], transient.FastPath
    monkeypatch.setattr(transient, "FastPath", lambda it, model: built.append(model) or build(it, model))
    ours, default = KANLikelihood(network, generator_for("KAN22")), load_model()
    for point in samples(truth, 3):
        ours.log_likelihood(point)
    monkeypatch.setenv("KAN22_MODEL", "kan22-b2c140dd")
    assert_agree(ours, GravitationalWaveTransient(network, generator_for("KAN22")), samples(truth, 2))
    assert built == [default, load_model()]


def boxed(modes):
    array = np.empty(len(modes), object)
    array[:] = modes
    return array


CONTAINERS = {
    "lists": lambda modes: modes,
    "a tuple of lists": tuple,
    "a deque of lists": deque,
    "an array": np.array,
    "a list of arrays": lambda modes: list(map(np.array, modes)),
    "a tuple of arrays": lambda modes: tuple(map(np.array, modes)),
    "an array of lists": boxed,
}


@pytest.mark.parametrize("container", CONTAINERS.values(), ids=CONTAINERS)
def test_modes_edited_in_place_are_followed(container):
    (network, truth), modes = loud_network("KANHM", ["H1"]), container([[2, 2], [2, -2], [3, 3], [3, -3]])
    ours, theirs = pair(network, "KANHM", {"mode_array": modes})
    point, other = samples(truth, 2)[:2]
    before = assert_agree(ours, theirs, [point, other])[0]
    modes[2][:], modes[3][:] = [4, 4], [4, -4]
    assert abs(assert_agree(ours, theirs, [point]) - before) > 1


def test_a_set_of_modes_and_a_wrapped_frequency_edited_in_place_are_followed():
    (network, truth), modes, frequency = loud_network("KANHM", ["H1"]), {(2, 2), (2, -2)}, [np.array([20.0])]
    ours, theirs = pair(network, "KANHM", {"mode_array": modes, "minimum_frequency": frequency})
    points = samples(truth, 2)[:2]
    first = assert_agree(ours, theirs, points)
    modes |= {(3, 3), (3, -3)}
    second = assert_agree(ours, theirs, points)
    frequency[0] += 30
    assert min(abs(second - first)) > 1 and min(abs(assert_agree(ours, theirs, points) - second)) > 1


EDITS = {
    "a bin of the strain": lambda it, strain: strain.put(301, 0),
    "a bin of the noise": lambda it, _: (
        (detector := it.interferometers[0])
        .power_spectral_density.get_power_spectral_density_array(detector.frequency_array)
        .put(301, np.inf)
    ),
}


@pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)
@pytest.mark.parametrize(("before", "after"), [(1, 0), (watch.FIRST_CALLS + 2, watch.INTERVAL)])
def test_one_bin_is_followed_at_first_and_before_any_sampling(edit, before, after):
    network, truth = loud_network("KAN22", ["H1"])
    network[0].strain_data.frequency_domain_strain = strain = network[0].frequency_domain_strain
    ours, theirs = pair(network, "KAN22")
    old = [ours.log_likelihood_ratio(truth) for _ in range(before)][-1]
    edit(ours, strain)
    for _ in range(after):
        ours.log_likelihood_ratio(truth)
    assert abs(assert_agree(ours, theirs, [truth]) - old) > 1


OF_OPTIONS = {
    "frame's order": lambda it: it.reference_frame.reverse(),
    "frame's place": lambda it: setattr(it.reference_frame[0], "latitude", 10.0),
    "clock": lambda it: setattr(it, "reference_ifo", it.interferometers[1]),
    "clock's place": lambda it: setattr(it.reference_ifo, "longitude", 10.0),
    "vertex": lambda it: it.interferometers[0].vertex.fill(0),
    "tensor": lambda it: it.interferometers[0].detector_tensor.fill(0.1),
    "nodes": lambda it: it.interferometers[0].calibration_model.log_spline_points.__iadd__(0.3),
    "spline's store": lambda it: setattr(it.interferometers[0].calibration_model, "params", dict.fromkeys(NODES, 0.3)),
}
NODES = [f"{kind}_{node}" for kind in ("amplitude", "phase") for node in range(4)]


@pytest.mark.parametrize("change", OF_OPTIONS.values(), ids=OF_OPTIONS)
def test_changes_to_frames_clocks_and_splines_are_followed(change):
    network, truth = loud_network("KAN22", ["H1", "L1"])
    network[0].calibration_model = CubicSpline("recalib_H1_", 20, 512, 4)
    network[0].calibration_model.params.update(zip(NODES, np.linspace(-0.2, 0.2, 8), strict=True))
    ours, theirs = pair(network, "KAN22", reference_frame="H1L1", time_reference="H1")
    theirs.interferometers, point = copy.deepcopy(network), truth | {"zenith": 1.0, "azimuth": 2.0, "H1_time": MERGER}
    before = assert_agree(ours, theirs, [point])
    change(ours), change(theirs)
    assert abs(assert_agree(ours, theirs, [point]) - before) > 10 * TOLERANCE


def test_a_method_replaced_after_the_first_call_is_called():
    network, truth = loud_network("KAN22", ["H1"])
    ours = KANLikelihood(network, generator_for("KAN22"))
    ours.log_likelihood_ratio(truth)
    ours.compute_log_likelihood_from_snrs = lambda *_, **__: 1.0
    assert ours.log_likelihood_ratio(truth) == 1.0
