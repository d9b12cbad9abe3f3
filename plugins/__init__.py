"""An adapter for each host: the host's own arguments go in, and its own types and errors come out.

`pycbc`, `bilby`, `gwsignal` and `ripple` hold the public names. `_hosts` is what they share, and reads what a model can
do from `kan_approximant._approximants`. `_pycbc` does PyCBC's work, once PyCBC has finished importing its plugins.
"""
