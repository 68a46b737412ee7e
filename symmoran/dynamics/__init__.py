"""What depends on time: the law of the state, the laws of times, and the rates of decay.

Averages and derivatives of these register themselves when their modules are imported below.
"""

from symmoran.dynamics import averages, derivatives

__all__ = ["averages", "derivatives"]
