name: Check

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, windows-latest, macos-latest]
        python: ["3.11", "3.x"]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    defaults:
      run:
        working-directory: 水槽 試験
    steps:
      - uses: actions/checkout@v4
        with:
          path: 水槽 試験
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install Qt's system libraries
        if: runner.os == 'Linux'
        run: >
          sudo apt-get -qq update &&
          sudo apt-get -qq install -y libgl1 libegl1 libxkbcommon0 libdbus-1-3 libfontconfig1
          fonts-dejavu-core
      - run: python scripts/start.py --headless
      - run: python scripts/check.py
