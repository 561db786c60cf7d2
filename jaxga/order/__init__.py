"""Which individual is better."""
