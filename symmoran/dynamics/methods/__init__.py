"""Methods over a table of rates, in any kind of numbers: fractions, decimals, mpmath's.

Exact values call them, and exports in Python hold copies. So they import nothing else of ours, and
know of no formula. `up` and `down` are lists over the states 0 to N. `stay` is the chance of an
idle step at each, or None in continuous time.
"""
