"""KANLikelihood against bilby's own class."""

import copy
import inspect
import logging
import multiprocessing
import pickle
import warnings
from functools import cache

import bilby
import numpy as np
import pytest
from bilby.core.prior import Gaussian, PowerLaw, Uniform
from bilby.gw import GravitationalWaveTransient
from bilby.gw.detector import InterferometerList, PowerSpectralDensity
from bilby.gw.detector.calibration import CubicSpline, Precomputed

from examples import parameter_estimation
from kan_approximant import ExtrapolationWarning, ParameterError, load_model
from kan_approximant.plugins._hosts import messages as _messages
from kan_approximant.plugins.bilby import KANLikelihood, kan22_binary_black_hole, kanhm_binary_black_hole
from kan_approximant.plugins.bilby.likelihood import sky as _likelihood_sky
from kan_approximant.plugins.bilby.likelihood import transient as _likelihood

pytestmark = pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")

TOLERANCE = 1e-3
MERGER, DURATION, RATE = 1126259462.42, 4, 1024
SOURCE_MODELS = {"KAN22": kan22_binary_black_hole, "KANHM": kanhm_binary_black_hole}
TRUTH = {"chirp_mass": 20.0, "mass_ratio": 0.4, "chi_1": 0.3, "chi_2": -0.1, "luminosity_distance": 400.0}
TRUTH |= {"theta_jn": 1.0, "phase": 1.0, "ra": 1.4, "dec": -1.2, "psi": 0.5, "geocent_time": MERGER}
WIDTHS = {"chirp_mass": 0.01, "mass_ratio": 0.002, "chi_1": 0.002, "luminosity_distance": 4, "theta_jn": 0.02}
WIDTHS |= {"phase": 0.02, "ra": 0.003, "dec": 0.003, "psi": 0.02, "geocent_time": 3e-5}
GW150914 = {"chirp_mass": 30.9, "mass_ratio": 0.86, "chi_1": 0.04, "chi_2": -0.11, "luminosity_distance": 445.0}
GW150914 |= {"theta_jn": 2.37, "psi": 1.83, "zenith": 2.354, "azimuth": 3.17, "H1_time": 1126259462.4236}
both_models = pytest.mark.parametrize("name", SOURCE_MODELS)


def generator_for(name, conversion=None, kind=bilby.gw.WaveformGenerator, **arguments):
    return kind(
        duration=DURATION,
        sampling_frequency=RATE,
        frequency_domain_source_model=SOURCE_MODELS.get(name, bilby.gw.source.lal_binary_black_hole),
        parameter_conversion=conversion,
        waveform_arguments={"waveform_approximant": name, "reference_frequency": 20.0} | arguments,
    )


def loud_network(name, names=("H1", "L1", "V1")):
    """Noise and a signal with an SNR of 100. Each detector has a band of its own, and two have notches."""
    return copy.deepcopy(first_loud_network(name, tuple(names)))


@cache
def first_loud_network(name, names, truth=TRUTH):
    bilby.core.utils.random.seed(1)
    network = InterferometerList(list(names))
    network.set_strain_data_from_power_spectral_densities(RATE, DURATION, round(truth["geocent_time"]) - 3)
    for detector, band, notches in zip(
        network, [(20, 512), (26.3, 400), (17, 300)], [[(59, 61), (119.5, 120)], [], [(49, 51)]], strict=False
    ):
        detector.minimum_frequency, detector.maximum_frequency = band
        detector.strain_data.notch_list = notches
    polarisations = generator_for(name).frequency_domain_strain(truth)
    signals = [detector.get_detector_response(polarisations, truth) for detector in network]
    snr = np.sqrt(sum(d.optimal_snr_squared(signal).real for d, signal in zip(network, signals, strict=True)))
    for detector, signal in zip(network, signals, strict=True):
        detector.strain_data.frequency_domain_strain += signal * (100 / snr)
    return network, truth | {"luminosity_distance": truth["luminosity_distance"] * snr / 100}


@cache
def aligned_priors():
    priors = bilby.gw.prior.BBHPriorDict(aligned_spin=True)
    priors["chirp_mass"], priors["luminosity_distance"] = Uniform(12, 80), PowerLaw(2, 100, 3000)
    return priors


def priors_for(time=None):
    return bilby.gw.prior.BBHPriorDict(dict(aligned_priors(), geocent_time=time or Uniform(MERGER - 0.1, MERGER + 0.1)))


def samples(truth, count=10, seed=0):
    """As many near the peak as from the prior."""
    random = np.random.default_rng(seed)
    bilby.core.utils.random.seed(seed)
    near = [truth | {key: truth[key] + random.normal(0, width) for key, width in WIDTHS.items()} for _ in range(count)]
    drawn = priors_for().sample(count)
    return near + [{key: values[index] for key, values in drawn.items()} for index in range(count)]


def pair(network, name, arguments=None, conversion=None, time_prior=None, **options):
    """Ours and bilby's, on the same detectors."""
    return [
        kind(network, generator_for(name, conversion, **arguments or {}), priors=priors_for(time_prior), **options)
        for kind in (KANLikelihood, GravitationalWaveTransient)
    ]


def assert_agree(ours, theirs, points, *, fast=True):
    """Also that the samples are left alone, and that only bilby's way makes a waveform."""
    given, made, calculate = copy.deepcopy(points), [], bilby.gw.WaveformGenerator.frequency_domain_strain
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(bilby.gw.WaveformGenerator, "frequency_domain_strain", lambda *a: made.append(1) or calculate(*a))
        found = [ours.log_likelihood_ratio(point) for point in given]
    expected = [theirs.log_likelihood_ratio(point) for point in points]
    assert given == points
    assert len(made) == (0 if fast else len(points))
    assert {type(value) for value in found} == {float}
    np.testing.assert_allclose(found, expected, rtol=0, atol=TOLERANCE, equal_nan=False)
    print(f"largest difference {np.abs(np.nan_to_num(found) - np.nan_to_num(expected)).max():.1e}")
    return np.array(found)


@pytest.fixture
def said(caplog, monkeypatch):
    """What KANLikelihood logs from here on."""
    monkeypatch.setattr(logging.getLogger("bilby"), "propagate", True)
    _messages.log_once.cache_clear()
    return lambda: [record.message for record in caplog.records if "KANLikelihood" in record.message]


@pytest.fixture(scope="module")
def tables(tmp_path_factory):
    """Coarse tables for the distance, without and with the phase. Both classes read whichever they are given."""
    network, found = loud_network("KAN22")[0], {}
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(_likelihood, "TABLE_SHAPE", (60, 120))
        for phase in (False, True):
            found[phase] = str(tmp_path_factory.mktemp("table") / "table.npz")
            KANLikelihood(
                network,
                generator_for("KAN22"),
                priors=priors_for(),
                distance_marginalization=True,
                phase_marginalization=phase,
                distance_marginalization_lookup_table=found[phase],
            )
    return found


def test_it_takes_the_arguments_of_bilbys_class():
    assert issubclass(KANLikelihood, GravitationalWaveTransient)
    assert inspect.getfullargspec(KANLikelihood.__init__) == inspect.getfullargspec(GravitationalWaveTransient.__init__)


@both_models
@pytest.mark.parametrize("detectors", [("H1",), ("H1", "L1", "V1")])
def test_it_agrees_over_the_prior_and_at_the_peak_of_a_loud_signal(name, detectors, said):
    network, truth = loud_network(name, detectors)
    ours, theirs = pair(network, name)
    assert assert_agree(ours, theirs, samples(truth, 100)).max() > 4700
    assert ours.log_likelihood(truth) == pytest.approx(theirs.log_likelihood(truth), rel=0, abs=TOLERANCE)
    assert not said()


@both_models
def test_it_agrees_on_each_evaluator(name, model, monkeypatch):
    network, truth = loud_network(name)
    monkeypatch.setattr(_likelihood, "load_model", lambda: model)
    assert_agree(*pair(network, name), samples(truth, 3))


@both_models
def test_it_agrees_on_a_long_signal(name):
    network, truth = InterferometerList(["H1", "L1"]), TRUTH | {"chirp_mass": 3.0, "luminosity_distance": 31.0}
    network.set_strain_data_from_zero_noise(2048, 64, round(MERGER) - 62)
    ours, theirs = pair(network, name)
    network.inject_signal(parameters=truth, waveform_generator=theirs.waveform_generator)
    points = [truth | {"chirp_mass": 3 + step, "phase": 1 + 300 * step} for step in (0, 2e-5, -1e-4, 0.5)]
    assert assert_agree(ours, theirs, points).max() > 4700


@both_models
def test_it_agrees_on_gw150914(name, data):
    network, priors = parameter_estimation.detectors(data / "gw150914"), parameter_estimation.priors()
    ours, theirs = pair(network, name, reference_frame="H1L1", time_reference="H1")
    bilby.core.utils.random.seed(0)
    peak = [GW150914 | {"phase": phase} for phase in np.linspace(0, 2 * np.pi, 30)]
    assert assert_agree(ours, theirs, peak + [priors.sample() for _ in range(50)]).max() > 200


@pytest.mark.parametrize("time", [False, True])
@pytest.mark.parametrize("distance", [False, True])
@pytest.mark.parametrize(("name", "phase"), [("KAN22", False), ("KAN22", True), ("KANHM", False)])
def test_marginalisations(name, phase, distance, time, tables):
    network, truth = loud_network(name)
    options = {"phase_marginalization": phase, "distance_marginalization": distance, "time_marginalization": time}
    ours, theirs = pair(network, name, distance_marginalization_lookup_table=tables[phase], **options)
    points = samples(truth)
    if time:
        start = {"geocent_time": float(network.start_time)}
        points = [point | start | {"time_jitter": (index / 19 - 0.5) * 2 / RATE} for index, point in enumerate(points)]
    assert assert_agree(ours, theirs, points).max() > 4000


@pytest.mark.parametrize(
    "prior",
    [
        Gaussian(MERGER, 0.01),  # unbounded, and zero in most of the segment
        Uniform(MERGER - 10, MERGER + 10),
        Uniform(round(MERGER) + 0.25, round(MERGER) + 0.5),  # both ends lie on the grid
    ],
)
def test_priors_on_a_marginalised_time(prior):
    network, truth = loud_network("KAN22")
    ours, theirs = pair(network, "KAN22", time_prior=prior, time_marginalization=True, jitter_time=False)
    assert_agree(ours, theirs, [point | {"geocent_time": float(network.start_time)} for point in samples(truth, 3)])


@pytest.mark.parametrize("time", [False, True])
def test_past_the_edge_of_the_table_of_distances_the_likelihood_is_zero(time, tables):
    network, truth = loud_network("KAN22")
    for detector in network:
        detector.power_spectral_density = PowerSpectralDensity(np.array([0.0, 1e3]), np.array([1e-60, 1e-60]))
    options = {"distance_marginalization_lookup_table": tables[False], "time_marginalization": time}
    ours, theirs = pair(network, "KAN22", distance_marginalization=True, **options)
    assert assert_agree(ours, theirs, [truth | {"time_jitter": 0.0}]) == -np.inf


@pytest.mark.parametrize("phase", [False, True])
def test_the_table_of_distances_is_bilbys(phase, tmp_path, monkeypatch):
    """On every 37th row and column, for bilby takes minutes over the whole."""
    for axis in ("_d_inner_h_ref_array", "_optimal_snr_squared_ref_array"):
        whole = getattr(GravitationalWaveTransient, axis).fget
        monkeypatch.setattr(GravitationalWaveTransient, axis, property(lambda self, whole=whole: whole(self)[::37]))
    monkeypatch.setattr(bilby.gw.likelihood.base, "BoundedRectBivariateSpline", lambda *_, **__: None)
    found = []
    for kind in (KANLikelihood, GravitationalWaveTransient):
        priors, path = priors_for(), tmp_path / f"{kind.__name__}.npz"
        priors["luminosity_distance"] = bilby.core.prior.Triangular(300, 100, 3000)  # zero at both ends
        options = {"phase_marginalization": phase, "distance_marginalization_lookup_table": str(path)}
        kind(loud_network("KAN22")[0], generator_for("KAN22"), priors=priors, distance_marginalization=True, **options)
        found.append(np.load(path)["lookup_table"])
    assert (found[0].shape, found[1].shape) == ((11, 22), _likelihood.TABLE_SHAPE)
    np.testing.assert_allclose(found[0], found[1][:11, :22], rtol=1e-13, atol=1e-12)


def test_phase_marginalisation_with_higher_modes_is_refused():
    (network, truth), priors = loud_network("KANHM"), priors_for()
    with pytest.raises(ParameterError, match="phase_marginalization = True is refused with higher modes"):
        KANLikelihood(network, generator_for("KANHM"), False, False, True, priors=priors)
    assert not priors["phase"].is_fixed
    ours, theirs = pair(network, "KANHM", {"mode_array": [[2, 2], [2, -2]]}, phase_marginalization=True)
    assert_agree(ours, theirs, samples(truth, 2))
    ours.waveform_generator.waveform_arguments["mode_array"] += [[3, 3], [3, -3]]
    for _ in range(2):
        with pytest.raises(ParameterError, match="refused with higher modes"):
            ours.log_likelihood_ratio(truth)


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
    difference = _likelihood_sky.sidereal_time(time) - bilby.gw.utils.greenwich_mean_sidereal_time(time)
    assert abs(np.exp(1j * difference) - 1) < 1e-10


def test_antenna_patterns_at_a_fixed_time():
    network, truth = loud_network("KANHM")
    for detector in network:
        detector.reference_time = MERGER - 500
    assert_agree(*pair(network, "KANHM"), samples(truth, 3))


@both_models
@pytest.mark.parametrize("time", [False, True])
def test_calibration_models(name, time):
    (network, truth), random = loud_network(name), np.random.default_rng(0)
    network[0].calibration_model = CubicSpline("recalib_H1_", 25, 400, 7)
    frequencies = network[2].frequency_array[network[2].frequency_mask]
    network[2].calibration_model = Precomputed("V1", 1 + np.outer([0.1j, -0.2], frequencies / 300), frequencies)
    nodes = [f"recalib_H1_{kind}_{node}" for kind in ("amplitude", "phase") for node in range(7)]
    points = [
        point | {node: random.normal(0, 0.1) for node in nodes} | {"recalib_index_V1": index % 2}
        for index, point in enumerate(samples(truth, 4))
    ]
    if time:
        points = [point | {"geocent_time": float(network.start_time), "time_jitter": 1e-4} for point in points]
    assert_agree(*pair(network, name, time_marginalization=time), points)


def doubling(parameters):
    return bilby.gw.conversion.convert_to_lal_binary_black_hole_parameters(parameters | {"chi_1": 2 * parameters["x"]})


@pytest.mark.parametrize(
    ("removed", "added"),
    [
        ("chirp_mass mass_ratio", {"mass_1": 15, "mass_2": 37}),
        ("", {"mass_1": 37.0, "mass_2": 15.0}),
        ("", {"mass_1": 37.0}),
        ("", {"mass_2": 15.0}),
        ("", {"total_mass": 60.0}),
        ("", {"chirp_mass_source": 15.0, "redshift": 0.1}),
        ("mass_ratio", {"symmetric_mass_ratio": 0.2}),
        ("luminosity_distance", {"redshift": 0.1}),
        ("", {"cos_theta_jn": -0.3}),
        ("phase", {"delta_phase": 0.2}),
        ("", {"delta_phase": 5.0, "cos_theta_jn": -0.3}),
        ("", {"chi_1": 0, "chi_2": 0.0, "tilt_1": 1.0}),
        ("", {"chi_1_in_plane": 0.0}),
        ("chi_1 chi_2", {"a_1": 0.3, "tilt_1": np.pi, "a_2": 0.0, "tilt_2": 1.0, "phi_12": 1.0, "phi_jl": 2.0}),
        ("", {"x": 0.1}),
    ],
    ids=str,
)
def test_each_way_to_name_a_binary(removed, added):
    network, truth = loud_network("KANHM", ["H1"])
    point = {key: value for key, value in truth.items() if key not in removed.split()} | added
    assert_agree(*pair(network, "KANHM", conversion=doubling if "x" in added else None), [point])


@pytest.mark.parametrize(
    "arguments",
    [
        {"minimum_frequency": 30.1, "maximum_frequency": 200.0},
        {"minimum_frequency": 12.1, "reference_frequency": 0},
        {"minimum_frequency": 0, "reference_frequency": 0},
        {"mode_array": [[3, 3], [3, -3], [2, 1], [2, -1]]},
        {"mode_array": None, "pn_phase_order": -1, "catch_waveform_errors": True},
    ],
    ids=str,
)
def test_waveform_arguments(arguments):
    network, truth = loud_network("KANHM")
    assert_agree(*pair(network, "KANHM", arguments), samples(truth, 2))


def outcome(likelihood, point):
    try:
        return str(likelihood.log_likelihood_ratio(point))
    except Exception as error:
        return type(error), str(error).replace(type(likelihood).__name__, "")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize("catch", [False, True])
@pytest.mark.parametrize(
    "change",
    [
        {"mass_ratio": 0.01},
        {"mass_ratio": -0.5},
        {"mass_ratio": 0.0},
        {"chirp_mass": 3000.0},
        {"chirp_mass": np.nan},
        {"chi_1": 1.1},
        {"chi_1_in_plane": 0.2},
        {"luminosity_distance": 0.0},
        {"cos_theta_jn": 1.5},
        {"phase": np.inf},
        {"phase": None},
        {"phi_12": np.nan},
        {"ra": np.nan},
        {"psi": np.inf},
        {"recalib_index": 0},
    ],
    ids=str,
)
def test_bad_samples_end_as_in_bilby(change, catch):
    network, truth = loud_network("KAN22", ["H1"])
    found, expected = (
        outcome(each, truth | change) for each in pair(network, "KAN22", {"catch_waveform_errors": catch})
    )
    assert found == expected
    assert isinstance(found, tuple) or not float(found) > -1e300


@pytest.mark.parametrize("arguments", [{"lambda_1": 300.0}, {"mode_array": [[3, 3]]}, {"minimum_frequency": -1.0}])
def test_bad_waveform_arguments_are_refused(arguments):
    network, truth = loud_network("KAN22", ["H1"])
    with pytest.raises(ParameterError, match=next(iter(arguments))):
        KANLikelihood(network, generator_for("KAN22", **arguments)).log_likelihood_ratio(truth)


def test_it_warns_once_outside_the_calibrated_box():
    network, truth = loud_network("KAN22", ["H1"])
    ours = KANLikelihood(network, generator_for("KAN22"))
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        for chi in (0.1, 0.95, 0.96):
            ours.log_likelihood_ratio(truth | {"chi_1": chi})
    assert [each.category for each in caught if "calibrated" in str(each.message)] == [ExtrapolationWarning]


class Louder(bilby.gw.WaveformGenerator):
    def frequency_domain_strain(self, parameters=None):
        return {mode: 2 * h for mode, h in super().frequency_domain_strain(parameters).items()}


def halve_the_response(likelihood):
    likelihood.interferometers[0].antenna_response = lambda *_: 0.5


@pytest.mark.parametrize(
    ("cause", "change"),
    [
        ("source model", lambda it: setattr(it, "waveform_generator", generator_for("IMRPhenomXAS"))),
        ("Louder", lambda it: setattr(it, "waveform_generator", generator_for("KAN22", kind=Louder))),
        ("'phase' overrides", lambda it: it.waveform_generator.waveform_arguments.update(phase=0.0)),
        ("plain Interferometer", halve_the_response),
        ("reference_time", lambda it: setattr(it.interferometers[1], "reference_time", MERGER + 1e3)),
        ("compute_log_likelihood", lambda it: setattr(it, "compute_log_likelihood_from_snrs", lambda *_, **__: 1.0)),
        ("'H1_time' is missing", None),
    ],
)
def test_what_it_cannot_honour_goes_bilbys_way_and_is_said_once(cause, change, said):
    network, truth = loud_network("KAN22")
    ours, theirs = pair(network, "KAN22", time_reference="geocenter" if change else "H1")
    if change:
        change(ours), change(theirs)
    assert_agree(ours, theirs, samples(truth, 2), fast=False)
    (message,) = said()
    assert cause in message


def test_calibration_marginalisation_goes_bilbys_way(said, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    network, truth = loud_network("KAN22", ["H1"])
    frequencies = network[0].frequency_array[network[0].frequency_mask]
    likelihoods = []
    for kind in (KANLikelihood, GravitationalWaveTransient):
        bilby.core.utils.random.seed(0)
        network[0].calibration_model = Precomputed.constant_uncertainty_spline(0.1, 0.1, frequencies, 5, "H1", 2)
        options = {"calibration_marginalization": True, "number_of_response_curves": 2}
        likelihoods.append(kind(network, generator_for("KAN22"), priors=priors_for(), **options))
    assert_agree(*likelihoods, samples(truth, 2), fast=False)
    assert len(said()) == 1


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
    (network, truth), built, build = loud_network("KAN22"), [], _likelihood._FastPath
    monkeypatch.setattr(_likelihood, "_FastPath", lambda it, model: built.append(model) or build(it, model))
    ours, default = KANLikelihood(network, generator_for("KAN22")), load_model()
    for point in samples(truth, 3):
        ours.log_likelihood(point)
    monkeypatch.setenv("KAN22_MODEL", "kan22-b2c140dd")
    assert_agree(ours, GravitationalWaveTransient(network, generator_for("KAN22")), samples(truth, 2))
    assert built == [default, load_model()]


@both_models
def test_pickles_and_pools(name):
    network, truth = loud_network(name)
    ours, points = KANLikelihood(network, generator_for(name)), samples(truth, 2)
    expected = [ours.log_likelihood_ratio(point) for point in points]
    assert b"_FastPath" not in pickle.dumps(ours)
    assert b"kan_approximant.plugins.bilby" in pickle.dumps(KANLikelihood)
    with multiprocessing.get_context("fork").Pool(2) as pool:
        assert pool.map(ours.log_likelihood_ratio, points) == expected


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_parameters_held_as_state():
    network, truth = loud_network("KAN22", ["H1"])
    ours = KANLikelihood(network, generator_for("KAN22"))
    ours.parameters.update(truth)
    assert ours.log_likelihood_ratio() == ours.log_likelihood_ratio(truth)


def test_post_processing_gives_bilbys_samples(tables):
    network, truth = loud_network("KAN22")
    options = {f"{name}_marginalization": True for name in ("time", "distance", "phase")}
    point, found = truth | {"geocent_time": float(network.start_time), "time_jitter": 0.0, "phase": 0.0}, []
    for likelihood in pair(network, "KAN22", distance_marginalization_lookup_table=tables[True], **options):
        likelihood.log_likelihood_ratio(point)
        bilby.core.utils.random.seed(3)
        sample = likelihood.generate_posterior_sample_from_marginalized_likelihood(dict(point))
        found.append(bilby.gw.conversion.generate_all_bbh_parameters(sample, likelihood))
    assert found[0] == found[1]
    assert found[0]["geocent_time"] == pytest.approx(MERGER, rel=0, abs=1e-3)


def test_a_pooled_run_resumes_from_its_checkpoint(tmp_path, monkeypatch):
    monkeypatch.setattr(bilby.core.utils.command_line_args, "clean", False)  # an earlier run's clean=True stays set
    network, truth = loud_network("KANHM", ["H1"])
    priors = bilby.core.prior.PriorDict(truth | {"chirp_mass": Uniform(19.8, 20.2)})
    options = {"outdir": str(tmp_path), "nlive": 30, "sample": "unif", "bound": "single", "npool": 2, "seed": 1}
    options |= {
        "check_point_plot": False,
        "print_progress": False,
        "save": False,
        "n_check_point": 200,
        "first_update": {"min_ncall": 0, "min_eff": 100},
    }
    first, second = (
        bilby.run_sampler(KANLikelihood(network, generator_for("KANHM")), priors, dlogz=dlogz, **options)
        for dlogz in (20.0, 0.5)
    )
    early = len(first.nested_samples) - 30
    assert len(second.nested_samples) > len(first.nested_samples)
    assert second.nested_samples["chirp_mass"][:early].equals(first.nested_samples["chirp_mass"][:early])
    assert second.posterior["chirp_mass"].median() == pytest.approx(20.0, abs=0.02)
