name: checks

on: [push, pull_request]

permissions:
  contents: read

jobs:
  official-image:
    runs-on: ubuntu-latest
    container: dolfinx/dolfinx:v0.11.0
    env:
      VENV: ""
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run

  pip:
    runs-on: ubuntu-24.04
    steps:
      - uses: actions/checkout@v4
      - run: bash .ci/run
