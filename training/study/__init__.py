"""The paper's study: a training set and fitted networks go in, mismatches and figures come out."""
