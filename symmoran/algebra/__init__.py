"""Rational functions of the state, their products and their sums. Nothing here knows games."""
