"""Adapters that serve KAN22 to PyCBC, bilby and gwsignal. Each imports its host only when it is used."""
