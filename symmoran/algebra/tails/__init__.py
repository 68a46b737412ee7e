"""Infinite series in which each term is the one before it times an expression in the state i.

`growth` and `kinks` say how such an expression behaves for large i. From that, `cutoff` bounds what
a finite sum leaves out, and `remainder` supplies it where the terms fall only as a power. `closed`
sums the series as a formula.
"""
