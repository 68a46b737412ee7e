"""Text and numbers in, a Chain out."""
