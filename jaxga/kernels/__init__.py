"""Array primitives under the operators: exact, independent of the batch, and quick on XLA."""
