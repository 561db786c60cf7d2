"""The exchangeable parts of a generation."""
