# Builds the command and the Python wheel for Linux, macOS and Windows, and keeps them as the run's artifacts.
# It publishes nothing. On Windows the commands `router` and `emulate` are left out.
name: Release builds

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  build:
    strategy:
      fail-fast: false
      matrix:
        include:
          # A binary needs the glibc that it was built with or a later one, so Linux uses the oldest runners.
          - { runner: ubuntu-22.04, name: linux-x86_64 }
          - { runner: ubuntu-22.04-arm, name: linux-aarch64 }
          - { runner: macos-15-intel, name: macos-x86_64 }
          - { runner: macos-15, name: macos-aarch64 }
          - { runner: windows-2025, name: windows-x86_64, extension: .exe }
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 60
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - name: Install Rust
        run: rustup toolchain install 1.95 --profile minimal && rustup default 1.95

      - name: Build the command
        env:
          PROGRAM: hopcache${{ matrix.extension }}
          FOLDER: hopcache-${{ matrix.name }}
        run: |
          cargo build --release --locked
          "target/release/$PROGRAM" run examples/tree.toml --set workload.warmup=10000 --set workload.requests=10000
          python .ci/notices.py >python/hopcache/THIRD-PARTY-NOTICES
          mkdir -p dist "target/$FOLDER"
          cp -R "target/release/$PROGRAM" README.md LICENSE python/hopcache/THIRD-PARTY-NOTICES docs examples "target/$FOLDER"
          tar -czf "dist/$FOLDER.tar.gz" -C target "$FOLDER"

      # The wheel includes THIRD-PARTY-NOTICES, and works with every Python from 3.10 on.
      - name: Build the wheel
        uses: PyO3/maturin-action@v1
        with:
          args: --release --locked --out dist
          manylinux: "2_28"
          rust-toolchain: "1.95"
      - name: Try the wheel
        run: |
          pip install dist/*.whl
          python -c "import hopcache; print(hopcache.run('examples/tree.toml', set={'workload.requests': 10000}).frame)"

      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.name }}
          path: dist
          if-no-files-found: error
