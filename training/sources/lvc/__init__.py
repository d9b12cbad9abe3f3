"""Simulations in the LVC format (Schmidt et al., arXiv:1703.01076): HDF5 files go in, binaries and modes come out.

`reader` reads one file, and `collection` makes a catalog of many.
"""
