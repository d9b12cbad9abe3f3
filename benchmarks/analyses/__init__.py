"""Whole analyses in bilby: strain goes in, the posteriors and times of docs/analyses.md come out."""
