"""Payoff matrices from tables: in files, in pasted text, and as other programs hold them."""
