"""Other GA libraries, set up for the benchmarks. They come with the `peers` extra."""
