"""Any model beside a precessing reference: `signals` and `spectra` hold the two, and `measure` scores in `noise`."""
