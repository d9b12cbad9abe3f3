"""A user's program, written against the second release. With the first one's, it uses each name, argument and flag.

It is run as that one is, with this release's model. It may use nothing newer and nothing private. Never change a part
to make it pass.
"""

import importlib
import pickle
import shutil
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np

from kan_approximant import Model, UniformGrid, load_model, modes, waveform
from tests.release import program as first
from tests.release.program import FIXTURES, FREQUENCIES, failure, kan22, thinned

HERE = Path(__file__).resolve().parent
MODEL = "kanhm-7d26a8a4"

BINARY = dict(mass1=40.0, mass2=12.0, chi1=0.3, chi2=-0.5, distance=400.0, inclination=1.1, phase=0.4, f_ref=25.0)
FLAGS = [word for name, value in BINARY.items() for word in (f"--{name.replace('_', '-')}", value)]
FOR_RIPPLE = dict(M_c=18.0, eta=0.18, s1_z=0.3, s2_z=-0.5, d_L=400.0, phase_c=0.4, iota=1.1)
FOR_BILBY = dict(mass_1=40.0, mass_2=12.0, luminosity_distance=900.0, a_1=0.3, tilt_1=0.0, phi_12=0.0, a_2=0.5)
FOR_BILBY |= dict(tilt_2=np.pi, phi_jl=0.0, theta_jn=1.1, phase=0.4)
SAMPLE = FOR_BILBY | dict(ra=1.4, dec=-1.2, psi=0.5, geocent_time=1126259462.7, time_jitter=1e-3)
SAMPLE |= {f"recalib_H1_{kind}_{node}": 0.01 * node for kind in ("amplitude", "phase") for node in range(4)}

WAVEFORM_FILES = {
    "waveform-v1.h5": ["--f-max", 512, "--delta-f", 16],
    "waveform-v1.txt": ["--f-max", 512, "--delta-f", 16],
    "waveform-v2.h5": ["--f-max", 512, "--delta-f", 16, "--modes", "all"],
    "waveform-v2.txt": ["--f-max", 512, "--delta-f", 16, "--modes", "22,21,33"],
}


def by_mode(values):
    return {str(mode): value for mode, value in values.items()}


def higher_modes():
    for choice in ("all", None, [(2, 2)], [(2, 1), (3, 3), (4, 4)]):
        yield f"waveform of {choice}", waveform(FREQUENCIES, **BINARY, modes=choice)
    yield "lighter first", waveform(FREQUENCIES, 12, 40, -0.5, 0.3, inclination=2.0, modes="all")
    yield "long inspiral", waveform([5.0, 10.0, 40.0, 400.0], 6, 1.2, 0.05, inclination=1.0, modes="all")
    out = np.empty((2, 10), complex), np.empty((2, 10), complex)
    waveform(FREQUENCIES, [30.0, 50.0], 10, inclination=1.0, f_min=20, f_max=340, out=out, threads=2, modes="all")
    yield "batch", out

    yield "modes, by position", by_mode(modes(FREQUENCIES, 40, 12, 0.3, -0.5, 400))
    named = {name: value for name, value in BINARY.items() if name != "inclination"}
    named |= dict(frequencies=UniformGrid(32, 16), f_min=40, f_max=400, modes=[(2, 2), (3, 2)])
    yield "modes, by name", [by_mode(modes(**named)), by_mode(load_model().modes(**named))]
    yield "no such mode", failure(waveform, FREQUENCIES, 40, 12, modes=[(9, 9)])
    yield "a model without them", failure(load_model("kan22-b2c140dd").waveform, FREQUENCIES, 40, 12, modes="all")

    for label, model in {"by id": load_model(MODEL), "stored": Model(FIXTURES / "model-v2.npz")}.items():
        yield label, [model.id, model.checksum, model.trained_on, model.calibrated, model.limits, model.available_modes]
        yield f"{label}, its waveform", model.waveform(FREQUENCIES[4:], 40, 30, 0.08, -0.05, 400, 1.0, modes="all")


def default_model():
    """With no model named. A better one may differ a little, but has the same conventions and at least these modes."""
    yield "modes", set(load_model(MODEL).available_modes) <= set(load_model().available_modes)
    yield "limits", [now >= then for now, then in zip(load_model().limits, load_model(MODEL).limits, strict=True)]
    for choice in (None, "all"):
        yield f"{choice}, nearly", waveform(np.arange(20.0, 36.0), **BINARY, modes=choice)
    yield "merger, nearly", np.abs(waveform(np.arange(100.0, 400.0, 20.0), **BINARY)[0])


def torch_modes():
    import torch

    from kan_approximant.torch import waveform

    values = [torch.tensor(value, dtype=torch.float64, requires_grad=True) for value in BINARY.values()]
    plus, cross = waveform(torch.tensor(FREQUENCIES), *values, modes="all")
    yield "waveform", [plus.detach().numpy(), cross.detach().numpy()]
    yield "gradient", np.array(torch.autograd.grad(1e23 * (plus + cross)[4].real, values))


def jax_and_ripple():
    import jax
    import ripplegw

    from kan_approximant.jax import waveform
    from kan_approximant.plugins.ripple import KAN22, KANHM

    with jax.enable_x64(False):
        yield "single precision", failure(waveform, FREQUENCIES, 40, 12)
    with jax.enable_x64(True):
        yield "by position", np.array(waveform(FREQUENCIES, *BINARY.values()))
        band = dict(frequencies=FREQUENCIES, f_min=20.0, f_max=340.0)
        yield "by name", np.array(waveform(**BINARY, **band, model=load_model(), modes="all"))
        slopes = jax.eval_shape(jax.vmap(jax.grad(lambda mass1: waveform(50.0, mass1, 12)[0].real)), np.ones(3))
        yield "traced", [slopes.shape, str(slopes.dtype)]

        for kind in (KAN22, KANHM):
            name, model = kind.__name__, kind(f_ref=25.0, model=load_model())
            yield name, {key: np.array(h) for key, h in model(frequency=FREQUENCIES, params=FOR_RIPPLE).items()}
            yield f"{name}, described", [model.f_ref, kind().f_ref, model.parameter_names]
            yield f"{name}, registered", type(ripplegw.waveform(name, f_ref=20.0)) is kind
            yield f"{name}, highest mode", kind.waveform_metadata["highest_mode"]
            yield f"{name}, at 1 Mpc", np.array(model.at_unit_distance(FREQUENCIES, FOR_RIPPLE)["p"])
        model = KAN22(25.0)
        for method in (model.amplitude, model.phase, model.strain):
            yield method.__name__, np.array(method(FREQUENCIES, FOR_RIPPLE))


def pycbc_modes():
    from pycbc import waveform as host

    from kan_approximant.plugins.pycbc import duration, end_frequency, fd_sequence, fd_waveform

    named = dict(mass1=40, mass2=12, spin1z=0.3, spin2z=-0.5, distance=400, inclination=1.1, coa_phase=0.4, f_ref=25)
    named, band = dict(named, approximant="KANHM"), dict(delta_f=0.25, f_lower=20)
    yield "listed", ["KANHM" in host.fd_approximants(), "KANHM" in host.td_approximants()]
    plus, cross = host.get_fd_waveform(**named, **band)
    yield "series", [thinned(plus), thinned(cross), plus.delta_f, float(plus.epoch)]
    yield "mode_array", thinned(host.get_fd_waveform(**named, **band, mode_array=[(3, 3), (3, -3)])[0])
    yield "sequence", [h.numpy() for h in host.get_fd_waveform_sequence(**named, sample_points=FREQUENCIES[1:])]
    parts = host.get_fd_waveform_modes(**named | {"coa_phase": 0}, **band)
    yield "modes", {str(mode): [thinned(part, 3) for part in pair] for mode, pair in parts.items()}
    series, _ = host.get_td_waveform(**named, delta_t=1 / 2048, f_lower=20)
    yield "in time, roughly", np.interp(np.arange(-40, 8) / 512, series.sample_times, series)

    params = host.waveform.props(None, **named, **band)
    yield "fd_waveform", thinned(fd_waveform(**params)[0])
    yield "fd_sequence", fd_sequence(**params, sample_points=plus.sample_frequencies[160:165])[0].numpy()
    yield "end_frequency", [end_frequency(**params), host.get_waveform_end_frequency(**named, **band)]
    # An upper bound on the (5,5) mode, which starts when (2,2) is at 8 Hz.
    lengths = duration(**params), host.get_waveform_filter_length_in_time(**named, **band)
    yield "duration", [19 < length < 30 for length in lengths]
    kinds = [host.FailedWaveformError, host.NoWaveformError]
    for change in ({"mass2": 1}, {"spin1x": 0.1}, {"mode_array": [(9, 9)]}):
        yield f"refuses {change}", failure(host.get_fd_waveform, **named | change, **band, kinds=kinds)


def gwsignal_binary():
    from astropy import units

    binary = dict(mass1=40 * units.solMass, mass2=12 * units.solMass, spin1z=0.3 * units.one, spin2z=-0.5 * units.one)
    binary |= dict(distance=400 * units.Mpc, inclination=1.1 * units.rad, phi_ref=0.4 * units.rad)
    binary |= dict(f22_start=20 * units.Hz, f22_ref=25 * units.Hz)
    return binary, dict(deltaF=units.Hz / 4, f_max=512 * units.Hz, condition=0), dict(deltaT=units.s / 4096)


def gwsignal_modes():
    from lalsimulation.gwsignal import GenerateFDWaveform, GenerateTDWaveform

    from kan_approximant.plugins.gwsignal import KANHM

    binary, band, step = gwsignal_binary()
    yield "in frequency", [thinned(h.value) for h in GenerateFDWaveform(binary | band, KANHM())]
    for choice in ({"lmax": 3}, {"ModeArray": [(2, 1), (2, -1)]}):
        yield str(choice), thinned(KANHM().generate_fd_waveform(**binary, **band, **choice)[0].value)
    for label, (series, _) in {
        "in time, roughly": GenerateTDWaveform(binary | step | {"condition": 1}, KANHM()),
        "method, roughly": KANHM().generate_td_waveform(**binary, **step),
    }.items():
        yield label, np.interp(np.arange(-40, 8) / 512, series.times.value, series.value)
    yield "metadata", [KANHM().metadata[key] for key in ("type", "approximant", "polarizations")]
    yield "entry point", entry_points(group="gwsignal_models")["KANHM"].load() is KANHM


def bilby_modes():
    from kan_approximant.plugins.bilby import kanhm_binary_black_hole as model

    yield "defaults", model(FREQUENCIES, *FOR_BILBY.values())
    for label, options in {
        "band": dict(waveform_approximant="KANHM", reference_frequency=25, minimum_frequency=22, maximum_frequency=400),
        "mode_array": dict(mode_array=[[2, 2], [2, -2], [3, 3], [3, -3]]),
        "relative binning": dict(fiducial=0, frequency_bin_edges=FREQUENCIES[2:6]),
        "multiband": dict(frequencies=FREQUENCIES[2:6]),
    }.items():
        yield label, model(frequency_array=FREQUENCIES, **FOR_BILBY, **options)
    yield "caught", model(FREQUENCIES, **FOR_BILBY | {"mass_2": 1}, catch_waveform_errors=True)
    yield "tilted", failure(model, FREQUENCIES, **FOR_BILBY | {"tilt_1": 0.5}, catch_waveform_errors=True)
    yield "entry point", entry_points(group="bilby.source_models")["KANHM"].load() is model


def small_likelihood(name, **options):
    """One second of a signal in two detectors, of which one is calibrated."""
    import bilby

    from kan_approximant.plugins import bilby as plugin

    generator = bilby.gw.WaveformGenerator(
        frequency_domain_source_model=getattr(plugin, f"{name}_binary_black_hole"),
        waveform_arguments=dict(reference_frequency=25.0, minimum_frequency=20.0),
        duration=1,
        sampling_frequency=256,
    )
    detectors = bilby.gw.detector.InterferometerList(["H1", "L1"])
    for detector in detectors:
        detector.power_spectral_density = bilby.gw.detector.PowerSpectralDensity(
            frequency_array=np.array([0.0, 128.0]), psd_array=np.array([9e-46, 1e-46])
        )
    detectors.set_strain_data_from_zero_noise(sampling_frequency=256, duration=1, start_time=1126259462)
    detectors.inject_signal(parameters=SAMPLE | {"mass_1": 40.1}, waveform_generator=generator, raise_error=False)
    detectors[0].calibration_model = bilby.gw.calibration.CubicSpline("recalib_H1_", 20, 128, 4)
    priors = bilby.core.prior.PriorDict()
    priors["geocent_time"] = bilby.core.prior.Uniform(1126259462.6, 1126259462.8)
    priors["phase"] = bilby.core.prior.Uniform(0, 2 * np.pi)
    return plugin.KANLikelihood(interferometers=detectors, waveform_generator=generator, priors=priors, **options)


def log_likelihoods(likelihood):
    sample = SAMPLE | ({"geocent_time": 1126259462.0} if likelihood.time_marginalization else {})
    return np.array([likelihood.log_likelihood_ratio(parameters=dict(sample)), likelihood.log_likelihood(dict(sample))])


def likelihoods():
    from bilby.gw import GravitationalWaveTransient

    defaults = dict(distance_marginalization=False, distance_marginalization_lookup_table=None)
    defaults |= dict(calibration_marginalization=False, calibration_lookup_table=None, number_of_response_curves=1000)
    defaults |= dict(starting_index=0, reference_frame="sky", time_reference="geocenter")
    for label, likelihood in {
        "KAN22": small_likelihood("kan22"),
        "KANHM": small_likelihood("kanhm", **defaults),
        "over phase": small_likelihood("kan22", phase_marginalization=True),
        "over time": small_likelihood("kanhm", time_marginalization=True, jitter_time=True),
    }.items():
        yield f"{label}, in ln L", log_likelihoods(likelihood)
        yield f"{label}, is bilby's", isinstance(likelihood, GravitationalWaveTransient)
    yield "higher modes over phase", failure(small_likelihood, "kanhm", phase_marginalization=True)


def pickles():
    """What a resume file of bilby, or a pool of workers, may hold. The release wrote the file, as bilby does."""
    import jax
    from lalsimulation.gwsignal import GenerateFDWaveform

    from kan_approximant.plugins.bilby import KANLikelihood

    stored = pickle.loads((HERE / "objects.pickle").read_bytes())
    for name, value in stored["by name"].items():
        module, _, attribute = name.rpartition(".")
        yield name, value is getattr(importlib.import_module(module), attribute)
    for name, likelihood in stored["likelihoods"].items():
        yield f"{name}, in ln L", log_likelihoods(likelihood)
        yield f"{name}, pickled again, in ln L", log_likelihoods(pickle.loads(pickle.dumps(likelihood)))
        yield f"{name}, described", [type(likelihood) is KANLikelihood, likelihood.meta_data["waveform_arguments"]]
    strain = stored["generator"].frequency_domain_strain(FOR_BILBY | {"mass_2": 20.0})
    yield "generator", {name: thinned(h) for name, h in strain.items()}
    binary, band, _ = gwsignal_binary()
    for name, generator in stored["gwsignal"].items():
        yield f"gwsignal's {name}", thinned(GenerateFDWaveform(binary | band, generator)[0].value)
    with jax.enable_x64(True):
        for name, model in stored["ripple"].items():
            yield f"ripple's {name}", [model.f_ref, np.array(model(FREQUENCIES, FOR_RIPPLE)["c"])]


def pickled_model():
    """It is itself whatever the default is."""
    model, method = pickle.loads((HERE / "model.pickle").read_bytes())
    yield "model", [model.id, model.checksum, model.waveform(FREQUENCIES, **BINARY, modes="all")]
    yield "method", by_mode(method(FREQUENCIES[3:6], 40, 12))


def waveform_file(path):
    import h5py

    if path.suffix == ".txt":
        return [[line for line in path.read_text().splitlines() if line.startswith("#")], list(np.loadtxt(path).T)]
    with h5py.File(path) as file:
        return [dict(file.attrs), {key: values[()] for key, values in file.items()}]


def commands():
    for label, arguments in {"default": [], "by id": [MODEL], "stored": [FIXTURES / "model-v2.npz"]}.items():
        status, printed = kan22("info", *arguments)
        rows = {line[:12].strip(): line[12:] for line in printed.splitlines()}
        yield label, [status, *(rows[name] for name in ("model", "sha256", "modes", "size", "limits", "covered"))]
        yield f"{label}, shipped", [name in rows["shipped"] for name in (MODEL, "kan22-b2c140dd")]

    for name, arguments in WAVEFORM_FILES.items():
        shutil.copy(FIXTURES / name, name)  # a command replaces only a file that it knows for its own
        yield name, [kan22("waveform", name, *FLAGS, *arguments), waveform_file(Path(name))]
    yield "in time", kan22("waveform", "time.h5", *FLAGS, "--modes", "all", "--domain", "time", "--f-min", 40)
    header, columns = waveform_file(Path("time.h5"))
    yield "its series", [header, {key: thinned(values) for key, values in columns.items()}]
    yield "short flags", kan22("waveform", "short.txt", "--mass1", 40, "--mass2", 12, "--mo", "all", "--f-mi", 99)[0]


def training_commands():
    """A fit may improve, so only what it is told, and what it was stored as, is held to the release."""
    stored, config = FIXTURES / "training-set-v2.h5", ["--config", HERE / "every-key.toml"]
    for flag in ("--higher-modes", "--no-higher-modes"):
        status, _ = kan22("train", stored, "-o", f"model{flag}.npz", *config, flag)
        yield f"train {flag}", [status, load_model(f"model{flag}.npz").available_modes]

    shutil.copy(FIXTURES / "checkpoint-v2.npz", "resumed.checkpoint.npz")
    shutil.copy(FIXTURES / "mode-checkpoint-v1.npz", "resumed.mode-checkpoint.npz")
    yield "resume", kan22("train", stored, "-o", "resumed.npz", "--config", FIXTURES / "configuration-v1-modes.toml")[0]
    yield "resumed, roughly", np.abs([*load_model("resumed.npz").modes(FREQUENCIES[4:], 40, 30).values()])

    # Status 1, for the missing source, shows that every flag was understood; 2 would not.
    for flag in ("--higher-modes", "--no-higher-modes", "--hi", "--no"):
        yield f"dataset {flag}", kan22("dataset", "set.h5", "--source", "NoSuchModel", "--count", 16, flag)[0]
        yield f"study {flag}", kan22("study", "study", "--source", "NoSuchModel", flag)[0]
        yield f"rebuild {flag}", kan22("rebuild", "no-such-weights.npz", "rebuilt", flag)[0]


PARTS = [first.calls, first.gradients, first.pycbc, first.bilby, first.gwsignal]  # now with this release's (2,2) mode
PARTS += [higher_modes, default_model, torch_modes, jax_and_ripple, pycbc_modes, gwsignal_modes, bilby_modes]
PARTS += [likelihoods, pickles, pickled_model, commands, training_commands]
WITH_NO_MODEL_NAMED = [default_model, pickled_model]
