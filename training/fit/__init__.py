"""The fit: a training set and a recipe go in, a model file comes out.

`problem` lays out the `loss`, `warm_start` and an optimiser lower it, `fitting` runs them, and `export` finishes.
"""
