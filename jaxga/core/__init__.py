"""The generation step, and the `GA` that offers it."""
