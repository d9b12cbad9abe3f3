"""The definition of the waveform: a network and a binary go in, strain comes out.

Nothing here checks its input or touches a file. NumPy, PyTorch and JAX all run this code, and the C kernel is tested
against it. Read it in the order binary, baseline, remnant, splines, network, dominant_mode, higher_modes, reference;
then learned_precession and `precession`.
"""
