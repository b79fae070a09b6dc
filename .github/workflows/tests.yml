name: tests

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-24.04, windows-latest, macos-latest]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      # Tests that need a Linux sound server or Xvfb skip on the other two systems.
      - run: python scripts/run.py test
      - name: The manual, lint and types
        if: runner.os == 'Linux'
        run: |
          python scripts/run.py docs
          .venv/bin/ruff check .
          .venv/bin/ruff format --check .
          .venv/bin/pyright --pythonpath .venv/bin/python
