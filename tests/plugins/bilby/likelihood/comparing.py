"""What two analyses must have in common."""

import numbers
from collections.abc import Mapping

import numpy as np
import pandas as pd


def contents_of(result):
    names = ("posterior", "nested_samples", "injection_parameters", "search_parameter_keys", "fixed_parameter_keys")
    names += ("log_evidence", "log_bayes_factor", "log_noise_evidence", "num_likelihood_evaluations")
    return {name: getattr(result, name) for name in names} | {
        "priors": repr(result.priors),
        "meta_data": result.meta_data["likelihood"],
    }


def assert_same(ours, theirs, where="the analysis"):
    if isinstance(theirs, Mapping | pd.DataFrame):
        assert list(ours) == list(theirs), where
        for name in theirs:
            assert_same(ours[name], theirs[name], f"{where}: {name}")
    elif isinstance(theirs, list):
        assert_same(dict(enumerate(ours)), dict(enumerate(theirs)), where)
    elif isinstance(theirs, numbers.Number | np.ndarray | pd.Series) and np.asarray(theirs).dtype.kind in "fc":
        tolerance = 1e-6 * min(1.0, np.abs(np.nan_to_num(theirs)).max())  # for GPS times and for strains alike
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=tolerance, err_msg=where)
    else:
        assert np.all(ours == theirs), where
