"""What several quantities have in common."""
