"""Precession: spins at a reference frequency go in, KANHM's modes as seen from the turning orbit come out.

Read it in the order rotations, dynamics, nodes, terms, track, twist.
"""
