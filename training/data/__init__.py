"""Training sets: modes in time go in, residuals against the post-Newtonian baseline come out, on disk.

`conditioning` makes a spectrum, `records` a residual, and `building` stores those of many binaries in a `dataset`.
"""
