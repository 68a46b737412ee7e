"""Repeated games: from memory-one strategies to a matrix of payoffs per round."""
