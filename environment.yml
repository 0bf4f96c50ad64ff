# conda env create -f environment.yml
# The same locked packages that `make` installs. The conda route itself is untested.
name: gtlib
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - -r requirements.lock
      - -e .
