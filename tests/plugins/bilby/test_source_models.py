import inspect
import multiprocessing
import pickle
from functools import cache
from importlib.metadata import entry_points
from itertools import product

import bilby
import numpy as np
import pytest
from matplotlib import pyplot
from pandas import DataFrame
from scipy.linalg import qr

from kan_approximant import ParameterError, waveform
from kan_approximant.plugins.bilby import kan22_binary_black_hole
from tests.plugins.adapters import (
    BINARY,
    FREQUENCIES,
    MODES,
    PRECESSING,
    SOURCE_MODELS,
    bilby_generator,
    bilby_parameters,
    direct,
    usual,
)
from tests.support import assert_same_waveform

TRUTH = {
    "chirp_mass": 20.0,
    "mass_ratio": 0.7,
    "chi_1": 0.3,
    "chi_2": -0.1,
    "luminosity_distance": 1500.0,
    "theta_jn": 0.4,
}
TRUTH |= {"phase": 1.0, "ra": 1.4, "dec": -1.2, "psi": 0.5, "geocent_time": 6.0}
TILTED = {name: value for name, value in TRUTH.items() if not name.startswith("chi_")}
TILTED |= {"a_1": 0.4, "tilt_1": 0.7, "phi_12": 2.0, "a_2": 0.3, "tilt_2": 1.9, "phi_jl": 4.0}
SPINLESS = dict.fromkeys(("a_1", "tilt_1", "phi_12", "a_2", "tilt_2", "phi_jl", "theta_jn", "phase"), 0.0)
SPINLESS |= {"mass_1": 36.0, "mass_2": 29.0, "luminosity_distance": 400.0}
NODES = np.array([25.0, 40.0, 90.0])


@cache
def detectors_for(approximant):
    """The data hold KAN22's signal or, for a precessing model, its own."""
    bilby.core.utils.random.seed(1)
    network = bilby.gw.detector.InterferometerList(["H1", "L1"])
    network.set_strain_data_from_power_spectral_densities(1024, 8)
    generator = bilby_generator(approximant if approximant in PRECESSING else "KAN22", reference_frequency=20.0)
    network.inject_signal(parameters=truth_for(approximant), waveform_generator=generator)
    return network


def truth_for(approximant):
    return TILTED if approximant in PRECESSING else TRUTH


def near_the_truth(approximant, count, seed):
    random = np.random.default_rng(seed)
    widths = {"chirp_mass": 0.05, "mass_ratio": 0.02, "chi_1": 0.02, "phase": 0.2, "geocent_time": 5e-4}
    truth = truth_for(approximant)
    widths = {name: w for name, w in (widths | {"a_1": 0.02, "tilt_1": 0.05, "phi_jl": 0.1}).items() if name in truth}
    return [truth | {name: truth[name] + random.uniform(-w, w) for name, w in widths.items()} for _ in range(count)]


def test_it_has_the_signature_of_lals_source_model_and_an_entry_point(approximant):
    ours, theirs = (
        list(inspect.signature(f).parameters)
        for f in (SOURCE_MODELS[approximant], bilby.gw.source.lal_binary_black_hole)
    )
    assert ours == theirs
    assert entry_points(group="bilby.source_models")[approximant].load() is SOURCE_MODELS[approximant]


def test_the_defaults_are_lals():
    ours = kan22_binary_black_hole(FREQUENCIES, **SPINLESS)["plus"]
    theirs = bilby.gw.source.lal_binary_black_hole(FREQUENCIES, **SPINLESS, waveform_approximant="IMRPhenomXAS")["plus"]
    np.testing.assert_array_equal(ours != 0, theirs != 0)
    assert_same_waveform(ours[400], theirs[400], 1e-7, 0.02)
    assert np.flatnonzero(kan22_binary_black_hole(FREQUENCIES, **SPINLESS, maximum_frequency=100)["plus"])[-1] == 800


@pytest.mark.parametrize(
    ("a_1", "tilt_1", "chi1"), [(0.0, np.nan, 0.0), (0.0, np.pi / 2, 0.0), (0.3, np.pi, -0.3), (0.3, 0, 0.3)]
)
def test_tilts_of_aligned_spins(a_1, tilt_1, chi1):
    strain = kan22_binary_black_hole(FREQUENCIES, **SPINLESS | {"a_1": a_1, "tilt_1": tilt_1})
    assert_same_waveform(strain["plus"], waveform(FREQUENCIES, 36, 29, chi1, distance=400, f_ref=50, f_min=20)[0])


def test_a_tilted_spin_is_refused_even_when_errors_are_caught():
    with pytest.raises(ParameterError, match="tilt_1 = 0.5 with a_1 = 0.3 is refused.*KANPHM"):
        kan22_binary_black_hole(FREQUENCIES, **SPINLESS | {"a_1": 0.3, "tilt_1": 0.5}, catch_waveform_errors=True)


@pytest.mark.parametrize("changes", [{"mass_2": 1.0}, {"mass_1": 3000.0, "mass_2": 3000.0}])
def test_draws_past_the_limits_get_no_waveform(approximant, changes, said):
    for _ in range(2):
        assert SOURCE_MODELS[approximant](FREQUENCIES, **SPINLESS | changes, catch_waveform_errors=True) is None
    assert said.text.count("zero likelihood") == 1


def test_usual_arguments_are_silent_and_a_typo_is_reported_once(said):
    usual = {
        "pn_spin_order": -1,
        "pn_tidal_order": -1,
        "pn_phase_order": -1,
        "pn_amplitude_order": 0,
        "mode_array": None,
    }
    kan22_binary_black_hole(
        FREQUENCIES, **SPINLESS, **usual, waveform_approximant="KAN22", numerical_relativity_file=None
    )
    assert not said.records
    for options in ({}, usual, usual):
        kan22_binary_black_hole(FREQUENCIES, **SPINLESS, **options, refrence_frequency=20)
    assert said.text.count("refrence_frequency") == 1


@pytest.mark.filterwarnings("ignore::kan_approximant.ExtrapolationWarning")
def test_default_priors_conversion_and_post_processing(approximant):
    detectors = detectors_for(approximant)
    bilby.core.utils.random.seed(2)
    priors = bilby.gw.prior.BBHPriorDict(aligned_spin=approximant not in PRECESSING)
    priors["geocent_time"] = 6.0
    generator = pickle.loads(
        pickle.dumps(bilby_generator(approximant, waveform_approximant=approximant, reference_frequency=20.0))
    )
    likelihood = bilby.gw.GravitationalWaveTransient(detectors, generator)
    for _ in range(30):
        assert np.isfinite(likelihood.log_likelihood_ratio(priors.sample()))
    one_spin = {"a_2" if approximant in PRECESSING else "chi_2": 0.0}
    sample = bilby.gw.conversion.generate_all_bbh_parameters(truth_for(approximant) | one_spin, likelihood, priors)
    assert sample["waveform_approximant"] == approximant and sample["H1_optimal_snr"] > 5
    assert np.isfinite(likelihood.log_likelihood_ratio(sample))


def test_in_a_process_pool():
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        for approximant in SOURCE_MODELS:
            generator = bilby_generator(approximant, reference_frequency=BINARY["f_ref"])
            strain = pool.apply(generator.frequency_domain_strain, (bilby_parameters(usual(approximant)),))
            assert_same_waveform([strain["plus"], strain["cross"]], direct(usual(approximant), approximant))


def interpolant(training):
    """An empirical interpolant of the rows: its matrix, and the indices of its nodes."""
    _, sizes, rows = np.linalg.svd(training / np.linalg.norm(training, axis=1, keepdims=True), full_matrices=False)
    basis = rows[sizes > 1e-7 * sizes[0]]
    nodes = np.sort(qr(basis, pivoting=True, mode="r")[1][: len(basis)])
    return np.linalg.solve(basis[:, nodes], basis).T, nodes


def roq_likelihood(detectors, approximant, priors):
    band = FREQUENCIES >= 20
    plain = bilby_generator(approximant, reference_frequency=20.0)
    strains = [plain.frequency_domain_strain(point) for point in near_the_truth(approximant, 120, 3)]
    plus, cross = (np.array([strain[name][band] for strain in strains]) for name in ("plus", "cross"))
    linear, linear_nodes = interpolant(np.r_[plus, cross])
    quadratic, quadratic_nodes = interpolant(np.r_[np.abs(plus) ** 2, np.abs(cross) ** 2, np.abs(plus + cross) ** 2])
    generator = bilby_generator(
        approximant,
        frequency_nodes_linear=FREQUENCIES[band][linear_nodes],
        frequency_nodes_quadratic=FREQUENCIES[band][quadratic_nodes],
    )
    return bilby.gw.likelihood.ROQGravitationalWaveTransient(
        detectors, generator, priors, linear_matrix=linear, quadratic_matrix=quadratic
    )


@pytest.fixture(scope="module", params=product(SOURCE_MODELS, ["relative binning", "multiband", "ROQ"]), ids=" ".join)
def accelerated(request):
    """An approximant, and one of bilby's fast likelihoods for it."""
    approximant, kind = request.param
    detectors = detectors_for(approximant)
    priors = bilby.gw.prior.BBHPriorDict(aligned_spin=True)
    priors["chirp_mass"] = bilby.core.prior.Uniform(19, 21)
    priors["geocent_time"] = bilby.core.prior.Uniform(5.95, 6.05)
    generator = bilby_generator(approximant, reference_frequency=20.0)
    if kind == "ROQ":
        return approximant, roq_likelihood(detectors, approximant, priors)
    if kind == "multiband":
        highest_mode = 5 if MODES[approximant] else 2
        return approximant, bilby.gw.likelihood.MBGravitationalWaveTransient(
            detectors, generator, priors=priors, highest_mode=highest_mode
        )
    return approximant, bilby.gw.likelihood.RelativeBinningGravitationalWaveTransient(
        detectors, generator, truth_for(approximant), epsilon=0.05
    )


def test_each_accelerated_likelihood_matches_the_full_one(accelerated, said):
    approximant, fast = accelerated
    detectors = fast.interferometers
    full = bilby.gw.GravitationalWaveTransient(detectors, bilby_generator(approximant, reference_frequency=20.0))
    assert full.log_likelihood_ratio(truth_for(approximant)) > 50
    gaps = [
        abs(fast.log_likelihood_ratio(point) - full.log_likelihood_ratio(point))
        for point in near_the_truth(approximant, 20, 4)
    ]
    print(f"largest gap {max(gaps):.1e}")
    assert max(gaps) < 0.1
    assert "misspelt" not in said.text


@pytest.mark.parametrize("extension", ["json", "hdf5"])
def test_the_waveform_plot_of_a_saved_result(accelerated, extension, tmp_path):
    """The result's waveform arguments still hold the likelihood's own frequencies."""
    approximant, fast = accelerated
    detectors = fast.interferometers
    bilby.gw.result.CBCResult(
        label="fast",
        outdir=tmp_path,
        posterior=DataFrame(near_the_truth(approximant, 3, 5)),
        meta_data={"likelihood": fast.meta_data},
        priors=bilby.core.prior.PriorDict(),
        search_parameter_keys=[],
    ).save_to_file(extension=extension)
    result = getattr(bilby.gw.result.CBCResult, f"from_{extension}")(str(tmp_path / f"fast_result.{extension}"))
    if isinstance(fast, bilby.gw.likelihood.ROQGravitationalWaveTransient):  # the manual's two ways round
        result.meta_data["likelihood"]["waveform_generator_class"] = bilby.gw.WaveformGenerator
    if extension == "hdf5":
        result.meta_data["likelihood"].setdefault("waveform_generator_meta_data", {})
    figure = result.plot_interferometer_waveform_posterior(detectors[0], save=False)
    frequencies, drawn = figure.axes[0].lines[-1].get_data()
    pyplot.close(figure)

    truth = truth_for(approximant)
    plain, saved = bilby_generator(approximant, reference_frequency=20.0), result.waveform_arguments
    response = detectors[0].get_detector_response(plain.frequency_domain_strain(truth), truth)
    expected = bilby.gw.utils.asd_from_freq_series(response, 1 / 8)
    assert np.median(drawn / np.interp(frequencies, FREQUENCIES, expected)) == pytest.approx(1, abs=0.05)
    for_other_programs = bilby_generator(approximant, **saved | {"fiducial": 1}).frequency_domain_strain(truth)
    assert_same_waveform(for_other_programs["plus"], plain.frequency_domain_strain(truth)["plus"])


@pytest.mark.parametrize(
    "form",
    [
        {"frequencies": NODES},
        {"frequency_bin_edges": NODES},
        {"frequency_nodes_linear": NODES, "frequency_nodes_quadratic": NODES},
    ],
)
def test_a_reference_frequency_of_zero_is_the_minimum_frequency_in_every_form(approximant, form):
    """At each array's own first frequency, a likelihood and its fiducial waveform or its injection would disagree."""
    model, band = SOURCE_MODELS[approximant], {"reference_frequency": 0, "minimum_frequency": 22.0}
    strain = model(FREQUENCIES, **SPINLESS, **band, **form)
    expected = model(FREQUENCIES, **SPINLESS, **band)["plus"][np.isin(FREQUENCIES, NODES)]
    assert_same_waveform(strain.get("linear", strain)["plus"], expected, 1e-6, 1e-6)


def test_roq_nodes_as_two_lists():
    strain = kan22_binary_black_hole(
        FREQUENCIES, **SPINLESS, frequency_nodes_linear=[30, 90], frequency_nodes_quadratic=[25]
    )
    expected, _ = waveform([30, 90, 25], 36, 29, distance=400, f_ref=20)
    assert_same_waveform(np.r_[strain["linear"]["plus"], strain["quadratic"]["plus"]], expected)
