"""Make a job's runs, each in its own process and under its limits."""
