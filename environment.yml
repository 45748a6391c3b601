# For conda users. A test keeps this list equal to pyproject.toml's; ./run needs neither conda nor this file.
name: kcover
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - filelock>=4.7
      - humanfriendly>=10
      - isal>=1.7
      - markdown-it-py>=3
      - matplotlib>=3.10
      - networkx>=3.4
      - numba>=0.68
      - numpy>=2.1
      - ortools>=9.15,<9.16
      - pandas>=2.2
      - platformdirs>=4.3
      - psutil>=6
      - pydantic>=2.10
      - pylatexenc>=2.10
      - python-sat>=1.9.dev27,<2
      - requests>=2.32
      - rich>=13.9
      - ruamel.yaml>=0.18
      - scipy>=1.15
      - snakemake-executor-plugin-slurm>=2.8,<2.9
      - snakemake-interface-executor-plugins>=9.4,<9.5
      - snakemake>=9.27,<9.28
      - typer>=0.29
      - typing-extensions>=4.12
      - urllib3>=2.2
      - xopen>=2.1
      - xxhash>=3.5
