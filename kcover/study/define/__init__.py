"""From a study's YAML file to its runs, and the jobs that make them."""
