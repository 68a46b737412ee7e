"""Quantities of a chain with no largest state, as the limits of the same quantities in N.

Formulas sum their series to infinity. Evaluators run the finite chain, up to a state past which a
bound shows the rest to be negligible.
"""
