# For conda users. A test keeps this list equal to pyproject.toml's; ./run needs neither conda nor this file.
name: kcover
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - filelock>=4.7
      - highspy>=1.13
      - isal>=1.7
      - jsonschema>=4.23
      - matplotlib>=3.10
      - networkx>=3.4
      - numba>=0.68
      - numpy>=2.1,<2.5
      - pandas>=2.2
      - psutil>=6
      - pyyaml>=6
      - requests>=2.32
      - rich>=13.9
      - scipy>=1.15,<1.18
      - snakemake-executor-plugin-slurm>=2.8
      - snakemake>=9.27
      - tenacity>=9
      - typer>=0.29
      - urllib3>=2.2
      - xxhash>=3.5
      - zstandard>=0.23
