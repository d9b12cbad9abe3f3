"""Each host's likelihoods on the same faint data. Every builder returns ln L as a function of a binary."""

from functools import cache, partial

import bilby
import numpy as np
from pycbc.inference import models
from pycbc.psd import aLIGOZeroDetHighPower
from pycbc.types import FrequencySeries

from tests.plugins.adapters import (
    BINARY,
    FREQUENCIES,
    bilby_generator,
    bilby_gwsignal_generator,
    bilby_parameters,
    direct,
    pycbc_parameters,
)

SKY = {"ra": 1.4, "dec": -1.2}
DATA = 0.1 * direct(BINARY)[0] * np.exp(-2j * np.pi * FREQUENCIES * 6)


def in_pycbc(kind, approximant, binary, *, static=(), **options):
    """`binary` is the fiducial one. Its parameters vary, but for those that are `static` or marginalised."""
    fiducial = pycbc_parameters(binary, approximant)
    fixed = SKY | {"tc": 1126259462.0, "polarization": 0.5, "f_lower": 20.0} | dict(static)
    fixed |= {name: fiducial.pop(name) for name in ("approximant", "f_ref")}
    if kind in (models.MarginalizedPhaseGaussianNoise, models.MarginalizedHMPolPhase):
        del fiducial["coa_phase"]
    if kind in (models.MarginalizedPolarization, models.MarginalizedHMPolPhase):
        del fixed["polarization"]
    if issubclass(kind, models.Relative):
        options["fiducial_params"] = fiducial.copy()
    if kind is models.SingleTemplate:
        fixed, fiducial = fixed | fiducial, {"distance": fixed.get("distance")}
    data = {"H1": FrequencySeries(DATA, delta_f=1 / 8, epoch=1126259462 - 6)}
    psds = {"H1": aLIGOZeroDetHighPower(4097, 1 / 8, 15.0)}
    model = kind(list(fiducial), data, low_frequency_cutoff={"H1": 20.0}, psds=psds, static_params=fixed, **options)

    def log_likelihood(binary):
        model.update(**{name: value for name, value in pycbc_parameters(binary).items() if name in fiducial})
        return model.loglr

    return log_likelihood


@cache
def _detectors():
    detectors = bilby.gw.detector.InterferometerList(["H1"])
    detectors[0].set_strain_data_from_frequency_domain_strain(DATA, sampling_frequency=1024, duration=8)
    return detectors


def in_bilby(kind, approximant, binary, *, generator=bilby_generator, arguments=(), **options):
    """`binary` is the fiducial one. bilby's zero likelihood, the lowest double, comes back as minus infinity."""
    extrinsic = SKY | {"psi": 0.5, "geocent_time": 6.0}
    priors = bilby.gw.prior.BBHPriorDict()
    priors["chirp_mass"] = bilby.core.prior.Uniform(15, 20)
    priors["geocent_time"] = bilby.core.prior.Uniform(5.9, 6.1)
    if kind is bilby.gw.likelihood.RelativeBinningGravitationalWaveTransient:
        options["fiducial_parameters"] = bilby_parameters(binary) | extrinsic
    arguments = {"reference_frequency": binary["f_ref"], "catch_waveform_errors": True} | dict(arguments)
    likelihood = kind(_detectors(), generator(approximant, **arguments), priors=priors, **options)

    def log_likelihood(binary):
        value = likelihood.log_likelihood_ratio(bilby_parameters(binary) | extrinsic)
        return -np.inf if value == np.nan_to_num(-np.inf) else value

    return log_likelihood


PLAIN, MULTIBAND = bilby.gw.GravitationalWaveTransient, bilby.gw.likelihood.MBGravitationalWaveTransient
BINNED = bilby.gw.likelihood.RelativeBinningGravitationalWaveTransient

# Set up as the manual says, so that each is right for every model.
LIKELIHOODS = {
    "PyCBC": partial(in_pycbc, models.GaussianNoise),
    "PyCBC relative": partial(in_pycbc, models.Relative, marginalize_phase=False),
    "PyCBC polarisation": partial(in_pycbc, models.MarginalizedPolarization, polarization_samples=8),
    "PyCBC modes": partial(in_pycbc, models.MarginalizedHMPolPhase, polarization_samples=4, coa_phase_samples=4),
    "bilby": partial(in_bilby, PLAIN),
    "bilby multiband": partial(in_bilby, MULTIBAND, highest_mode=5),
    "bilby relative": partial(in_bilby, BINNED),
    "gwsignal": partial(in_bilby, PLAIN, generator=bilby_gwsignal_generator),
}
