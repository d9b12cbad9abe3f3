"""Any model beside a precessing reference: `signals` and `spectra` hold the two, and `measure` scores in `noise`.

`approximants` adds any model of LAL's, and `simulation` scores and draws several models beside one run.
"""
