name: R CMD check

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  check:
    name: ${{ matrix.os }}, R ${{ matrix.r }}, Rust ${{ matrix.rust }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 90
    strategy:
      fail-fast: false
      matrix:
        include:
          - {os: ubuntu-latest, r: release, rust: stable}
          - {os: ubuntu-latest, r: devel, rust: stable}
          # The rust-version of src/rust/Cargo.toml.
          - {os: ubuntu-latest, r: oldrel-1, rust: "1.81"}
          - {os: macos-latest, r: release, rust: stable}
          - {os: windows-latest, r: release, rust: stable}
    env:
      GITHUB_PAT: ${{ secrets.GITHUB_TOKEN }}
      RUSTUP_TOOLCHAIN: ${{ matrix.rust }}

    steps:
      - uses: actions/checkout@v4

      - name: Install Rust
        shell: bash
        run: rustup toolchain install "$RUSTUP_TOOLCHAIN" --profile minimal --no-self-update

      # R links with Rtools' GCC, so configure.win builds for this target.
      - name: Add the GNU target
        if: runner.os == 'Windows'
        run: rustup target add x86_64-pc-windows-gnu

      # As in tools/tarball, so that the check builds offline like a release.
      - name: Vendor the crates
        shell: bash
        working-directory: src/rust
        env:
          COPYFILE_DISABLE: "1" # no resource forks from macOS's tar
        run: |
          cargo vendor --quiet --locked vendor
          tar cf - vendor | xz -9 >vendor.tar.xz
          rm -rf vendor

      - uses: r-lib/actions/setup-pandoc@v2

      - uses: r-lib/actions/setup-r@v2
        with:
          r-version: ${{ matrix.r }}
          http-user-agent: release
          use-public-rspm: true

      - uses: r-lib/actions/setup-r-dependencies@v2
        with:
          extra-packages: any::rcmdcheck
          needs: check

      - uses: r-lib/actions/check-r-package@v2
        with:
          args: 'c("--no-manual", "--as-cran")'
