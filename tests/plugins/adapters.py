"""One binary through each host, in each host's own words. Every function returns h+ and hx on FREQUENCIES."""

import tempfile
from pathlib import Path

import bilby
import h5py
import lalsimulation
import numpy as np
import torch
from astropy import units
from lalsimulation.gwsignal import GenerateFDWaveform
from pycbc.waveform import get_fd_waveform, get_fd_waveform_sequence

import kan_approximant
import kan_approximant.torch
from kan_approximant._approximants import APPROXIMANTS
from kan_approximant._commands import main
from kan_approximant.plugins import bilby as bilby_plugin
from kan_approximant.plugins import gwsignal as gwsignal_plugin

DELTA_F, F_LOW, F_HIGH = 1 / 8, 20.0, 512.0
FREQUENCIES = np.arange(4097) * DELTA_F
BAND = FREQUENCIES >= F_LOW

MODES = {name: model.modes for name, model in APPROXIMANTS.items()}
ALIGNED = [name for name, model in APPROXIMANTS.items() if not model.precessing]
PRECESSING = [name for name, model in APPROXIMANTS.items() if model.precessing]
WITH_HIGHER_MODES = [name for name, modes in MODES.items() if modes]
SOURCE_MODELS = {name: getattr(bilby_plugin, f"{name.lower()}_binary_black_hole") for name in APPROXIMANTS}
GENERATORS = {name: getattr(gwsignal_plugin, name) for name in APPROXIMANTS}

BINARY = {
    "mass1": 36.0,
    "mass2": 12.0,
    "chi1": 0.5,
    "chi2": -0.3,
    "distance": 400.0,
    "inclination": 0.7,
    "phase": 0.3,
    "f_ref": 30.0,
}
IN_PLANE = {"chi1x": 0.5, "chi1y": 0.2, "chi2x": -0.1, "chi2y": 0.4}
SPIN_NAMES = {"chi1": "spin1z", "chi2": "spin2z"} | {name: name.replace("chi", "spin") for name in IN_PLANE}


def usual(approximant):
    """A binary that uses all that the model has."""
    return BINARY | (IN_PLANE if approximant in PRECESSING else {})


def in_plane_for(approximant):
    """That binary's in-plane spins, under PyCBC's names."""
    return {SPIN_NAMES[name]: spin for name, spin in usual(approximant).items() if name in IN_PLANE}


def direct(binary, approximant="KAN22", modes=None):
    return kan_approximant.waveform(FREQUENCIES, **binary, f_min=F_LOW, modes=modes or MODES[approximant])


def in_torch(binary, approximant="KAN22"):
    return torch.stack(
        kan_approximant.torch.waveform(FREQUENCIES, **binary, f_min=F_LOW, modes=MODES[approximant])
    ).numpy()


def pycbc_parameters(binary, approximant="KAN22"):
    names = SPIN_NAMES | {"phase": "coa_phase"}
    return {names.get(name, name): value for name, value in binary.items()} | {"approximant": approximant}


def pycbc_grid(binary, approximant="KAN22", **options):
    band = {"delta_f": DELTA_F, "f_lower": F_LOW, "f_final": F_HIGH}
    return [h.numpy() for h in get_fd_waveform(**pycbc_parameters(binary, approximant) | band | options)]


def pycbc_sequence(binary, approximant="KAN22", **options):
    result = np.zeros((2, len(FREQUENCIES)), complex)
    points = FREQUENCIES[BAND]
    result[:, BAND] = [
        h.numpy()
        for h in get_fd_waveform_sequence(**pycbc_parameters(binary, approximant), sample_points=points, **options)
    ]
    return result


def bilby_generator(approximant="KAN22", **options):
    return bilby.gw.WaveformGenerator(
        1 / DELTA_F, 2 * F_HIGH, frequency_domain_source_model=SOURCE_MODELS[approximant], waveform_arguments=options
    )


def bilby_parameters(binary):
    names = {"mass1": "mass_1", "mass2": "mass_2", "chi1": "chi_1", "chi2": "chi_2"}
    names |= {"distance": "luminosity_distance", "inclination": "theta_jn", "phase": "phase"}
    parameters = {own: binary[name] for name, own in names.items()}
    if binary.keys().isdisjoint(IN_PLANE):
        return parameters
    spins = [binary.get(f"chi{body}{axis}", 0.0) for body in "12" for axis in ("x", "y", "")]
    angles = lalsimulation.SimInspiralTransformPrecessingWvf2PE(
        binary["inclination"], *spins, binary["mass1"], binary["mass2"], binary["f_ref"], binary["phase"]
    )
    del parameters["chi_1"], parameters["chi_2"]
    return parameters | dict(
        zip(("theta_jn", "phi_jl", "tilt_1", "tilt_2", "phi_12", "a_1", "a_2"), angles, strict=True)
    )


def in_bilby(binary, approximant="KAN22", **options):
    generator = bilby_generator(approximant, reference_frequency=binary["f_ref"], **options)
    strain = generator.frequency_domain_strain(bilby_parameters(binary))
    return strain["plus"], strain["cross"]


def gwsignal_parameters(binary):
    return {
        "mass1": (binary["mass1"] * units.solMass).to(units.kg),
        "mass2": binary["mass2"] * units.solMass,
        **{own: binary[name] * units.one for name, own in SPIN_NAMES.items() if name in binary},
        "distance": 1e6 * (binary["distance"] * units.pc),
        "inclination": np.degrees(binary["inclination"]) * units.deg,
        "phi_ref": binary["phase"] * units.rad,
        "f22_ref": binary["f_ref"] * units.Hz,
        "f22_start": F_LOW * units.Hz,
        "f_max": F_HIGH * units.Hz,
        "deltaF": DELTA_F * units.Hz,
        "condition": 0,
    }


def in_gwsignal(binary, approximant="KAN22", **options):
    return [h.value for h in GenerateFDWaveform(gwsignal_parameters(binary) | options, GENERATORS[approximant]())]


class GWSignalGenerator(bilby.gw.waveform_generator.GWSignalWaveformGenerator):
    def _create_generator(self, waveform_approximant=None):
        return GENERATORS[waveform_approximant or self.waveform_approximant]()


def bilby_gwsignal_generator(approximant="KAN22", kind=GWSignalGenerator, **options):
    arguments = {"waveform_approximant": approximant} | options
    return kind(duration=1 / DELTA_F, sampling_frequency=2 * F_HIGH, waveform_arguments=arguments)


def on_the_command_line(binary, approximant="KAN22"):
    options = binary | {"delta_f": DELTA_F, "f_min": F_LOW, "f_max": F_HIGH}
    options |= {"modes": "all"} if MODES[approximant] else {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "h.h5")
        assert (
            main(["waveform", str(path), *(f"--{name.replace('_', '-')}={value}" for name, value in options.items())])
            == 0
        )
        with h5py.File(path) as file:
            return file["plus"][()], file["cross"][()]


def with_modes(host, binary, approximant, modes):
    return host(binary, approximant, **{"ModeArray" if host is in_gwsignal else "mode_array": modes})


def both_signs(*modes):
    return [(ell, sign * m) for ell, m in modes for sign in (1, -1)]


HOSTS = [pycbc_grid, pycbc_sequence, in_bilby, in_gwsignal]
