"""Precession: spins at a reference frequency go in, KANHM's modes as seen from the turning orbit come out.

Read it in the order rotations, dynamics, nodes, track, twist. The terms that a model file holds are in
`../learned_precession.py`, beside the network that they belong to.
"""
