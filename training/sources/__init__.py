"""Where waveforms come from: a binary's parameters go in, its modes in time come out.

The sources are the SXS catalog, LAL's and pyseobnr's approximants, DANSur, and the shipped model's hybrid teacher.
"""
