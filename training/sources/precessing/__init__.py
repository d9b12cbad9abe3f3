"""Teachers of precession: a binary with tilted spins goes in, its modes in LAL's frame come out."""
