"""Our models measured against real data and LAL's models. Each benchmark writes its own tables and figures in docs/.

What a user runs: `accuracy`, `speed`, `analyses`, `rehearsal` and `demo`. What they share: `models` and `references`
make the signals, `mismatch` compares them, and `reports` puts the results into the manual.
"""
