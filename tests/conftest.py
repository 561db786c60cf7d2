"""Strict JAX settings, two CPU devices and repeatable Hypothesis, for the whole suite."""

import os

import hypothesis
import jax

jax.config.update("jax_num_cpu_devices", 2)
jax.config.update("jax_numpy_dtype_promotion", "strict")
jax.config.update("jax_numpy_rank_promotion", "raise")

# Not JAX's own variable, which the commands under test would inherit and prefer to their cache.
if cache := os.environ.get("JAXGA_TEST_CACHE"):
    jax.config.update("jax_compilation_cache_dir", cache)
    jax.config.update("jax_persistent_cache_min_compile_time_secs", 0.3)
    # With a limit JAX locks the folder, so that no worker reads what another is still writing.
    jax.config.update("jax_compilation_cache_max_size", 2**32)

hypothesis.settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[hypothesis.HealthCheck.too_slow],
)
hypothesis.settings.load_profile("seeded")
