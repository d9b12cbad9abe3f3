"""How two signals are compared: a reference and a model go in, a mismatch comes out."""
