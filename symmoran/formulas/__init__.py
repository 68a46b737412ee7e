"""What all quantities share: the Formula, its derivation by cases, and its exact values."""
