"""Accuracy: references and models go in, the tables and figures of docs/accuracy.md come out."""
