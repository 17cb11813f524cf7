"""A pack reduced to a graph of a few operations, with all that is constant worked out.

Versions, exceptions, reforms and suppositions are gone from it, so the column evaluator and the solver stay small.
"""
