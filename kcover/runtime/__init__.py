"""What the process runs on: compiled kernels and their cache, threads, the machine's limits, atomic files."""
