"""Units, with LAL's values, and the limits that hold for every model."""

SOLAR_MASS_SECONDS = 4.925490947641267e-06  # G M_sun / c^3
MEGAPARSEC_SECONDS = 3.085677581491367e22 / 299792458.0

# The waveform is zero above this Mf, as IMRPhenomXAS's is.
CUTOFF_MF = 0.3
# Below this Mf the phase passes 1e15 rad, and a double no longer resolves one cycle.
MIN_MF = 1e-10
# Below this Mf tilted spins make up to a million precession cycles, each of which takes time and memory.
MIN_PRECESSING_MF = 1e-6
# Below this Mf the post-Newtonian baseline stands without a learned correction.
POST_NEWTONIAN_MF = 1e-3

MASS_RANGE = (1e-6, 1e15)  # solar masses
DISTANCE_RANGE = (1e-100, 1e100)  # Mpc; template banks scale waveforms with distances near 1e-21

# A day of data up to 8192 Hz has 7e8 bins; a third-generation analysis from 2 Hz uses a few 1e7.
MAX_BINS = 2**30
