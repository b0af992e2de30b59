# Builds what a release page holds, and tries it on each system. It publishes nothing.
name: release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    runs-on: ubuntu-24.04
    timeout-minutes: 120
    steps:
      - uses: actions/checkout@v4
      - run: >-
          rustup target add aarch64-unknown-linux-gnu x86_64-apple-darwin aarch64-apple-darwin
          x86_64-pc-windows-gnu
      - run: make release
      - run: make test-release
      - uses: actions/upload-artifact@v4
        with:
          name: dist
          path: target/dist

  wheel:
    name: the wheel on ${{ matrix.os }}
    needs: build
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, ubuntu-24.04-arm, macos-15-intel, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - run: git config --global core.autocrlf false
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: dist
          path: dist
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: python -m pip install --requirement python/requirements.txt
      - run: python -m pip install --no-index --only-binary nearsys --find-links dist nearsys
      - run: python -m pytest --quiet

  toolbox:
    name: the toolbox on ${{ matrix.os }}
    needs: build
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-24.04, macos-latest, windows-latest]
    runs-on: ${{ matrix.os }}
    timeout-minutes: 30
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: dist
          path: dist
      - uses: matlab-actions/setup-matlab@v2
        with:
          products: Control_System_Toolbox
      - uses: matlab-actions/run-command@v2
        with:
          command: >-
            archive = dir('dist/*-matlab.zip'); unzip(fullfile('dist', archive.name), 'unpacked');
            toolbox = dir('unpacked/nearsys-*');
            addpath(fullfile(pwd, 'unpacked', toolbox.name, 'matlab'), fullfile(pwd, 'tests', 'matlab'));
            nearsys_build; run_examples
