"""The total mass at which a model that needs one is run. It scales out of every result."""

from kan_approximant._physics.constants import SOLAR_MASS_SECONDS

TOTAL_MASS = 50.0  # solar masses
SECONDS = TOTAL_MASS * SOLAR_MASS_SECONDS
