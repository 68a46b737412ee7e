"""How each language writes the functions of a short export."""
