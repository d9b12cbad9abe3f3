"""Worked examples. Run each from the top of a clone, as `python -m examples.NAME`."""
