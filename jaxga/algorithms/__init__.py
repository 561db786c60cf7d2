"""The algorithms, and the wrappers that restart or refine any of them."""
