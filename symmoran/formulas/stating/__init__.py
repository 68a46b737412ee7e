"""What a formula says of itself, before any notation or page is chosen."""
