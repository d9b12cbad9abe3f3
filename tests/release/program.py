"""A user's program, written against the first release (d26eaa8). It uses each public name, argument, flag and file.

Each part runs in an empty working folder and yields (label, answer). It must run on that release too, so it may use
nothing newer and nothing private. Never change a part to make it pass.
"""

import contextlib
import hashlib
import importlib
import io
import pickle
import re
import shutil
import sys
import warnings
from importlib.metadata import entry_points
from pathlib import Path
from unittest import mock

import numpy as np

import kan_approximant
from kan_approximant import (
    Domain,
    DomainError,
    EmptyBandError,
    ExtrapolationWarning,
    FileFormatError,
    Model,
    ParameterError,
    UniformGrid,
    load_model,
    waveform,
)

HERE = Path(__file__).resolve().parent
FIXTURES = HERE.parent / "fixtures"

FREQUENCIES = np.array([0.0, 12.0, 20.0, 33.3, 75.0, 150.0, 260.0, 340.0, 600.0, 2000.0])
BINARY = dict(mass1=36.0, mass2=29.0, chi1=0.3, chi2=-0.5, distance=400.0, inclination=0.7, phase=0.4, f_ref=25.0)


def failure(function, *arguments, kinds=(), **keywords):
    """Which of the package's errors, and of `kinds`, would catch what the call raises."""
    try:
        function(*arguments, **keywords)
    except Exception as error:
        known = (ValueError, OSError, ParameterError, DomainError, EmptyBandError, FileFormatError, *kinds)
        return [kind.__name__ for kind in known if isinstance(error, kind)]
    return "no error"


def thinned(series, count=12):
    """Its length, where it is not zero, and some of those values."""
    values = np.asarray(series)
    live = np.flatnonzero(values)
    return [len(values), int(live[0]), int(live[-1]), values[live[:: max(len(live) // count, 1)]]]


def kan22(*arguments):
    """The exit status of the command, and what it printed."""
    (script,) = entry_points(group="console_scripts", name="kan22")
    with (
        mock.patch.object(sys, "argv", ["kan22", *map(str, arguments)]),
        contextlib.redirect_stdout(io.StringIO()) as printed,
    ):
        try:
            status = script.load()()
        except SystemExit as stop:
            status = stop.code
    return status, printed.getvalue()


def calls():
    yield "defaults", waveform(FREQUENCIES, 36, 29)
    yield "by position", waveform(FREQUENCIES, *BINARY.values())
    yield "by name", waveform(frequencies=list(FREQUENCIES), **BINARY, f_min=20, f_max=340, out=None, threads=1)
    yield "lighter first", waveform(FREQUENCIES[::-1].reshape(2, 5), 12, 36, -0.3, 0.5, f_ref=0)
    yield "one frequency", waveform(50.0, np.float32(36), 29, f_ref=None)
    yield "long inspiral", waveform([5.0, 10.0, 40.0, 400.0, 3000.0], 1.5, 1.2, 0.05)
    yield "equal masses", waveform(FREQUENCIES, 30, 30, 0.8, -0.8)

    grid = UniformGrid(delta_f=0.25, size=4097)
    yield "grid", [grid.delta_f, grid.size, list(grid), thinned(waveform(grid, **BINARY, f_min=20)[0])]
    out = np.empty((2, 3, 10), complex), np.empty((2, 3, 10), complex)
    returned = waveform(FREQUENCIES, [[30.0], [50.0]], [10.0, 20.0, 60.0], chi1=0.2, out=out, threads=2)
    yield "batch", [out, returned[0] is out[0], returned[1] is out[1]]

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield "outside the box", [waveform(FREQUENCIES, 60, 4, 0.95, -0.9), waveform(FREQUENCIES, 60, 3, -0.99)]
    yield "one warning", [warning.category is ExtrapolationWarning for warning in caught]
    yield "a user's warning", issubclass(ExtrapolationWarning, UserWarning)
    yield "past the limits", [failure(waveform, FREQUENCIES, 63, 3), failure(waveform, FREQUENCIES, 36, 29, 0.995)]
    yield "below the band", failure(waveform, [20.0, 30.0], 3000, 3000)
    yield "not a mass", failure(waveform, FREQUENCIES, np.nan, 29)
    yield "version", isinstance(kan_approximant.__version__, str)


def models():
    box = Domain(mass_ratio=8.0, spin=0.8)
    yield "domain", [box.mass_ratio, box.spin, list(box), str(box), load_model().calibrated == box]
    stored = FIXTURES / "model-v1.npz"
    for label, model in {
        "default": load_model(),
        "stored": load_model(path=stored),
        "made": Model(str(stored)),
    }.items():
        yield label, [model.id, model.checksum, model.trained_on, model.calibrated, model.limits, Path(model.path).name]
        yield f"{label}, by position", model.waveform(FREQUENCIES[3:], 50, 40, 0.1, 0.2, 400, 0.7, 0.4, 30)
    keywords = dict(frequencies=FREQUENCIES, **BINARY, f_min=20, f_max=340, out=None, threads=1)
    yield "by name", load_model().waveform(**keywords)
    yield "pickled now", pickle.loads(pickle.dumps(load_model())).waveform(**keywords)
    with mock.patch.dict("os.environ", KAN22_MODEL=str(stored)):
        yield "KAN22_MODEL", [load_model().id, waveform(FREQUENCIES[3:], 50, 40)]
    with mock.patch.dict("os.environ", KAN22_EVALUATOR="numpy"):
        yield "KAN22_EVALUATOR", Model(load_model().path).waveform(**keywords)
    with np.load(load_model().path) as arrays:
        yield "arrays", sorted(arrays)
    yield "missing", failure(load_model, "missing.npz")
    yield "foreign", failure(load_model, FIXTURES / "checkpoint-v1.npz")


def pickles():
    """What a checkpoint of bilby, or a pool of workers, may hold. The release wrote the file."""
    shutil.copy(FIXTURES / "model-v1.npz", "own-model.npz")
    stored = pickle.loads((HERE / "objects.pickle").read_bytes())
    for name in ("shipped model", "own model"):
        model = stored.pop(name)
        yield name, [type(model) is Model, model.id, model.checksum, model.waveform(FREQUENCIES[3:], 50, 40)]
    yield "method", stored.pop("method")(FREQUENCIES, **BINARY)
    yield "generator", stored.pop("generator").metadata["approximant"]
    for name, value in stored.items():
        if callable(value):
            module, _, attribute = name.rpartition(".")
            yield name, value is getattr(importlib.import_module(module), attribute)
        elif isinstance(value, Exception):
            yield name, [failure(mock.Mock(side_effect=value), kinds=[ExtrapolationWarning]), str(value)]
        else:
            yield name, [type(value) is getattr(kan_approximant, name), value]


def gradients():
    import torch

    from kan_approximant.torch import waveform

    values = [torch.tensor(value, dtype=torch.float64, requires_grad=True) for value in BINARY.values()]
    plus, cross = waveform(torch.tensor(FREQUENCIES), *values)
    yield "by position", [plus.detach().numpy(), cross.detach().numpy()]
    yield "gradient", np.array(torch.autograd.grad(1e23 * (plus + cross)[4].real, values))
    batch = BINARY | {"mass1": torch.tensor([30.0, 36.0])}
    plus, _ = waveform(frequencies=UniformGrid(32, 12), **batch, f_min=40, f_max=300, model=load_model())
    yield "by name", plus.numpy()


def pycbc():
    from pycbc import waveform as host

    from kan_approximant.plugins.pycbc import duration, end_frequency, fd_sequence, fd_waveform

    binary = dict(mass1=36, mass2=29, spin1z=0.3, spin2z=-0.5, distance=400, inclination=0.7, coa_phase=0.4, f_ref=25)
    named, band = dict(binary, approximant="KAN22"), dict(delta_f=0.125, f_lower=20)
    yield "listed", ["KAN22" in host.fd_approximants(), "KAN22" in host.td_approximants()]
    plus, cross = host.get_fd_waveform(**named, **band)
    yield "series", [thinned(plus), thinned(cross), plus.delta_f, float(plus.epoch)]
    out = np.empty(4097, complex), np.empty(4097, complex)
    host.get_fd_waveform(**named, **band, f_final=300, long_asc_nodes=0.2, mode_array=[(2, 2), (2, -2)], out=out)
    yield "out", [thinned(out[0]), thinned(out[1])]
    yield "sequence", [h.numpy() for h in host.get_fd_waveform_sequence(**named, sample_points=FREQUENCIES[1:])]

    params = host.waveform.props(None, **named, **band)
    yield "fd_waveform", thinned(fd_waveform(**params)[0])
    yield "fd_sequence", fd_sequence(**params, sample_points=plus.sample_frequencies[160:165])[0].numpy()
    yield "end_frequency", [end_frequency(**params), host.get_waveform_end_frequency(**named, **band)]
    # The duration is only promised to be an upper bound on the signal, which takes 0.73 s to its peak.
    yield (
        "duration",
        [0.74 < duration(**params) < 2, 0.74 < host.get_waveform_filter_length_in_time(**named, **band) < 2],
    )
    series, _ = host.get_td_waveform(**named, delta_t=1 / 4096, f_lower=20)
    yield "in time, roughly", np.interp(np.arange(-40, 8) / 512, series.sample_times, series)

    kinds = [host.FailedWaveformError, host.NoWaveformError]
    for change in (
        {"mass2": 1},
        {"mass1": 3000, "mass2": 3000},
        {"spin1x": 0.1},
        {"lambda1": 9},
        {"mode_array": [(3, 3)]},
    ):
        yield f"refuses {change}", failure(host.get_fd_waveform, **named | change, **band, kinds=kinds)


def bilby():
    from bilby.gw import WaveformGenerator

    from kan_approximant.plugins.bilby import kan22_binary_black_hole as model

    binary = dict(mass_1=36, mass_2=29, luminosity_distance=400, a_1=0.3, tilt_1=0.0, phi_12=0.0)
    binary |= dict(a_2=0.5, tilt_2=np.pi, phi_jl=0.0, theta_jn=0.7, phase=0.4)
    arguments = dict(waveform_approximant="KAN22", reference_frequency=25, minimum_frequency=22, maximum_frequency=400)
    arguments |= dict(mode_array=None, pn_spin_order=-1, pn_tidal_order=-1, pn_phase_order=-1, pn_amplitude_order=0)
    generator = WaveformGenerator(4, 2048, frequency_domain_source_model=model, waveform_arguments=arguments)
    yield "generator", {name: thinned(h) for name, h in generator.frequency_domain_strain(binary).items()}

    nodes, others = FREQUENCIES[2:6], FREQUENCIES[4:8]
    yield "defaults", model(FREQUENCIES, *binary.values())
    for label, options in {
        "fiducial": dict(fiducial=1, frequency_bin_edges=nodes),
        "relative binning": dict(fiducial=0, frequency_bin_edges=nodes),
        "multiband": dict(frequencies=nodes),
        "ROQ": dict(frequency_nodes=nodes, linear_indices=[0, 1, 3], quadratic_indices=[1, 2]),
        "ROQ, two lists": dict(frequency_nodes_linear=nodes, frequency_nodes_quadratic=others),
    }.items():
        yield label, model(frequency_array=FREQUENCIES, **binary, **options)
    yield "caught", model(FREQUENCIES, **binary | {"mass_2": 1}, catch_waveform_errors=True)
    yield "tilted", failure(model, FREQUENCIES, **binary | {"tilt_1": 0.5}, catch_waveform_errors=True)
    yield "entry point", entry_points(group="bilby.source_models")["KAN22"].load() is model


def gwsignal():
    from astropy import units
    from lalsimulation.gwsignal import GenerateFDWaveform, GenerateTDWaveform

    from kan_approximant.plugins.gwsignal import KAN22

    binary = dict(mass1=36 * units.solMass, mass2=29 * units.solMass, spin1z=0.3 * units.one, spin2z=-0.5 * units.one)
    binary |= dict(distance=4e8 * units.pc, inclination=0.7 * units.rad, phi_ref=0.4 * units.rad)
    binary |= dict(longAscNodes=0.2 * units.rad, f22_start=20 * units.Hz, f22_ref=25 * units.Hz)
    band = dict(deltaF=units.Hz / 8, f_max=512 * units.Hz, condition=0)
    yield "in frequency", [thinned(h.value) for h in GenerateFDWaveform(binary | band, KAN22())]
    yield "method", thinned(KAN22().generate_fd_waveform(**binary, deltaT=units.s / 1024, lmax=2)[0].value)
    series, _ = GenerateTDWaveform(dict(binary, deltaT=units.s / 4096, condition=1), KAN22())
    yield "in time, roughly", np.interp(np.arange(-40, 8) / 512, series.times.value, series.value)
    yield "metadata", KAN22().metadata
    yield "entry point", entry_points(group="gwsignal_models")["KAN22"].load() is KAN22


def info_command():
    yield "version", kan22("--version") == (0, f"{kan_approximant.__version__}\n")
    yield "help", [kan22("--help")[0], kan22("-h")[0], kan22("no-such-command")[0]]
    for label, arguments in {"default": [], "stored": [FIXTURES / "model-v1.npz"]}.items():
        status, printed = kan22("info", *arguments)
        rows = {line[:12].strip(): line[12:] for line in printed.splitlines()}
        yield label, [status, rows["model"], rows["sha256"], rows["size"], rows["limits"], Path(rows["file"]).name]
        yield f"{label}, rows", [name in rows for name in ("package", "evaluator", "calibrated", "trained on")]


def waveform_command():
    import h5py

    masses = ["--mass1", 36, "--mass2", 29]
    binary = [*masses, "--chi1", 0.3, "--chi2", -0.5, "--distance", 400, "--inclination", 0.7, "--phase", 0.4]
    band = ["--f-min", 22, "--f-ref", 25, "--f-max", 1024]
    for name, arguments in {
        "defaults.h5": masses,
        "frequency.hdf5": [*binary, *band, "--domain", "frequency", "--delta-f", 0.5],
        "time.h5": [*binary, *band, "--domain", "time"],
    }.items():
        yield f"{name}, printed", kan22("waveform", name, *arguments)
        with h5py.File(name) as file:
            yield name, [dict(file.attrs), {key: thinned(values) for key, values in file.items()}]
    for name, arguments in {"frequency.txt": [*binary, *band], "time.dat": [*masses, "--domain", "time"]}.items():
        yield f"{name}, printed", kan22("waveform", name, *arguments)
        comments = [line for line in Path(name).read_text().splitlines() if line.startswith("#")]
        yield name, [comments, [thinned(column) for column in np.loadtxt(name).T]]
    for name in ("h.png", "h.pdf"):
        yield name, [kan22("waveform", name, *binary)[0], Path(name).read_bytes()[1:4].decode()]
    yield "again", kan22("waveform", "defaults.h5", *binary)[0]
    # argparse takes any prefix that only one flag has, so a new flag can break a command line.
    yield "short flags", kan22("waveform", "short.txt", *masses, "--di", 9, "--i", 1, "--p", 1, "--do", "time")[0]
    yield "refused", kan22("waveform", "h.txt", *masses, "--chi1", 1.5)[0]


def training_commands():
    """A fit may improve, so only what it is told, and what it was stored as, is held to the release."""
    import h5py

    config, stored = FIXTURES / "configuration-v1.toml", FIXTURES / "training-set-v1.h5"
    box = ["--count", 16, "--max-q", 2, "--max-spin", 0.3, "--seed", 3]
    source = ["--source", "IMRPhenomT", "--config", HERE / "every-key.toml", "--jobs", 1]
    yield "dataset", kan22("dataset", "box.h5", *source, *box)[0]
    with h5py.File("box.h5") as file:
        yield "its systems", file["parameters"][:, :3]

    recipe = ["--preset", "fast", "--config", HERE / "every-key.toml", "--seed", 1]
    yield "train", [kan22("train", "box.h5", "--output", "box.npz", *recipe)[0], load_model("box.npz").limits]
    yield "train on stored sets", kan22("train", stored, stored, "-o", "two.npz", "--config", config)[0]

    shutil.copy(FIXTURES / "checkpoint-v1.npz", "resumed.checkpoint.npz")
    yield "resume", kan22("train", stored, "-o", "resumed.npz", "--config", config)[0]
    yield "resumed, roughly", np.abs(load_model("resumed.npz").waveform(FREQUENCIES[3:], 50, 40)[0])

    # These take many minutes. Status 1, for the missing source, shows that every flag was understood; 2 would not.
    missing = ["--source", "NoSuchModel", "--inspiral", "IMRPhenomT", "--config", config, "--jobs", 2]
    yield "long inspiral", kan22("dataset", "long.h5", *missing, *box)[0]
    for preset in ("fast", "paper", "shipped"):
        resolution = ["--resolution", "SXS:BBH:0001", "SXS:BBH:0002"]
        yield f"study, {preset}", kan22("study", "study", *missing, "--preset", preset, *resolution)[0]
    yield "rebuild", kan22("rebuild", "no-such-weights.npz", "rebuilt", "--jobs", 2)[0]


def catalog_command():
    """This part needs the catalog's table in the cache of sxs."""
    status, printed = kan22("catalog", "--list")
    split = re.findall(r"^SXS:BBH:\d+ \w+", printed, re.MULTILINE)
    yield "split", [status, len(split), hashlib.sha256("\n".join(sorted(split)).encode()).hexdigest()]


PARTS = [calls, models, pickles, gradients, pycbc, bilby, gwsignal]
PARTS += [info_command, waveform_command, training_commands, catalog_command]
