"""KANPHM beside its rivals: samples of references go in, docs/precession-accuracy.md comes out."""
