# Runs .ci/run, which decides whether a change may be merged.
#
# Some tests read other people's maps and traces, which this repository may not include. Set the repository's secret
# HOPCACHE_SHARED_URL to the address of a .tar.gz of them. CONTRIBUTING.md lists the files.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ci-${{ github.ref }}
  cancel-in-progress: true

jobs:
  check:
    runs-on: ubuntu-24.04
    # .ci/run installs Debian's packages.
    container: rust:1.95-bookworm
    timeout-minutes: 30
    env:
      HOPCACHE_SHARED: /tmp/shared
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-node@v5
        with:
          node-version: 22
      - uses: mamba-org/setup-micromamba@v2
      - name: Get the reference files
        env:
          URL: ${{ secrets.HOPCACHE_SHARED_URL }}
        shell: bash
        run: |
          mkdir -p "$HOPCACHE_SHARED"
          curl --fail --silent --show-error --location "${URL:?set the secret HOPCACHE_SHARED_URL}" |
            tar --extract --gzip --directory "$HOPCACHE_SHARED"
      - run: .ci/run
