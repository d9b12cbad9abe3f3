"""Training sets for precession: a teacher's modes go in, their spectra on one grid come out, in a file."""
