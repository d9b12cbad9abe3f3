"""From a user's arguments to an evaluator: unchecked numbers go in, filled arrays come out.

`frequencies` and `sources` check the request, `outputs` provides the arrays, and `evaluators` fills them.
"""
