"""The update rules. Each module holds one function of its own name, which writes down T+ and T-.

A rule treats A and B alike, so that swapping the payoffs mirrors the chain.
"""
