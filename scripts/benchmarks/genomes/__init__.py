"""Permutations and floats beside pymoo and evosax. docs/genomes.md has the results."""
