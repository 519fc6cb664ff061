# From the top of the clone: conda env create --file envs/cluster.yaml
name: fveft
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - ..
