"""Many runs at once, over tiles, cores, devices and hosts."""
