"""Everything at once, in one process, on a simulated mill."""
