"""Speed: our calls and LAL's go in, their times within one run come out, as tables in docs/.

Each of `waveforms`, `batches`, `likelihood`, `gradients` and `fit_cost` is a command. `families` says which models are
timed together, `calls` how each host is called, and `timing` how they take turns.
"""
