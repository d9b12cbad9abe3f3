"""Adapters that serve KAN22 and KANHM to PyCBC, bilby and gwsignal: a host's arguments in, its own types out."""
