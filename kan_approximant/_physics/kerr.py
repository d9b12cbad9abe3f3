"""The fundamental quasinormal modes of a Kerr black hole."""

from __future__ import annotations

from collections.abc import Sequence

from .._types import Array

CENTRE = 0.7
# Re and -Im of M omega as polynomials in (1 - spin)^(1/4) - CENTRE, lowest power first, fitted by scripts/fit-kerr to
# the package qnm (Stein, arXiv:1908.10377) for spins within +-0.999. They are part of version 2 of the model format.
KERR_FITS = {
    (2, 2): (
        (0.562147, -0.752377, 0.369478, 0.323878, -0.700855, 0.277182, 0.404041, -0.141893, -0.225327, -0.213838),
        (0.078085, 0.073694, -0.156395, 0.077042, 0.213696, -0.401718, -0.146751, 0.53405, 0.107499, -0.378085),
    ),
    (2, 1): (
        (0.469233, -0.352496, -0.007166, 0.469588, -0.292783, 0.085681, 0.517872, -0.762299, 1.209254, 1.391661),
        (0.079887, 0.058607, -0.103509, 0.032369, 0.049586, -0.481017, 0.934801, 1.125847, -2.764586, -2.986225),
    ),
    (3, 3): (
        (0.887121, -1.100161, 0.39647, 0.435547, -0.787123, 0.53019, 0.195143, -0.654552, 0.178074, 0.243048),
        (0.079748, 0.083404, -0.147632, 0.024905, 0.124756, -0.244872, 0.13814, 0.225686, -0.234248, -0.081205),
    ),
    (3, 2): (
        (0.785911, -0.668187, 0.004964, 0.627522, -0.470908, 0.049499, 0.473701, -0.37247, 0.424611, 0.060005),
        (0.081462, 0.0732, -0.130292, 0.022548, 0.101719, -0.222941, 0.140126, 0.247757, -0.338353, -0.982821),
    ),
    (4, 4): (
        (1.201029, -1.474995, 0.440649, 0.633696, -0.918324, 0.542578, 0.159769, -0.636571, 0.295104, 0.148561),
        (0.080997, 0.08705, -0.15366, 0.002942, 0.143063, -0.180924, 0.094604, 0.115448, -0.18005, 0.017445),
    ),
    (4, 3): (
        (1.093635, -1.016964, 0.044873, 0.79216, -0.649274, 0.060549, 0.582134, -0.555756, 0.140479, 0.266276),
        (0.082221, 0.079746, -0.144853, 0.019074, 0.112535, -0.179095, 0.088826, 0.088343, -0.244726, -0.206608),
    ),
    (5, 5): (
        (1.509184, -1.858369, 0.501749, 0.849395, -1.088866, 0.544171, 0.19977, -0.644068, 0.331278, 0.107009),
        (0.081752, 0.08855, -0.158473, -0.005138, 0.160298, -0.163163, 0.055675, 0.097427, -0.1384, 0.026364),
    ),
}  # fmt: skip


def kerr_frequency(spin: Array, mode: tuple[int, int]) -> tuple[Array, Array]:
    """Angular frequency and damping rate, times the hole's mass. `spin` is negative against the orbit."""
    return evaluate_fits(spin, *KERR_FITS[mode])


def evaluate_fits(spin: Array, real_fit: Sequence[Array], imaginary_fit: Sequence[Array]) -> tuple[Array, Array]:
    """`kerr_frequency` from the coefficients, each of which may be an array that holds those of several modes."""
    offset = (1 - spin) ** 0.25 - CENTRE
    frequency = damping = 0.0
    for real, imaginary in zip(reversed(real_fit), reversed(imaginary_fit), strict=True):
        frequency, damping = frequency * offset + real, damping * offset + imaginary
    return frequency, damping
