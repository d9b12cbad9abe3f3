"""Release 48ee8c0, which added the higher modes, JAX, ripple and `KANLikelihood`."""
