"""What an evaluator computes for a formula, in no particular language."""
