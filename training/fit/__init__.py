"""The fits: a training set and a recipe go in, a model file comes out.

Each fit has a folder. Beside them is what they share: `problem` lays a `loss` on the `knots`, `warm_start` and
`levenberg` lower it, and `in_turn` does so for several residuals; `ranges` checks a recipe, `checkpoints` stores a
fit's state, and `progress` shows it.
"""
