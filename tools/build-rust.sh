#!/bin/sh
# Builds src/libpermexact.a. Make runs it in src/, with a target triple or "".
#
# A release tarball builds offline from its vendored crates and leaves nothing
# behind. A checkout builds from Cargo.lock and keeps its target directory, so
# that the next build is incremental.
set -eu

target=${1:-}
scratch="$(pwd)/rust/scratch"
trap 'rm -rf "$scratch"' EXIT
# tools/tarball lends a library that is already built, to make the vignettes with.
if [ -n "${PERMEXACT_STATLIB:-}" ]; then
  cp "$PERMEXACT_STATLIB" libpermexact.a
  exit
fi
set -- --release --locked --jobs 2 --lib --manifest-path rust/Cargo.toml

if [ -f rust/vendor.tar.xz ]; then
  mkdir -p "$scratch"
  xz -dc rust/vendor.tar.xz | (cd "$scratch" && tar xf -)
  printf '%s\n' '[source.crates-io]' 'replace-with = "vendored"' \
    '[source.vendored]' 'directory = "scratch/vendor"' >"$scratch/config.toml"
  export CARGO_HOME="$scratch"
  export CARGO_TARGET_DIR="$scratch/target"
  set -- "$@" --offline --config "$scratch/config.toml"
fi

if [ -n "$target" ]; then
  # Rtools has no libgcc_eh, which rustc asks for; an empty one will do.
  mkdir -p "$scratch/lib"
  : >"$scratch/lib/libgcc_eh.a"
  export LIBRARY_PATH="${LIBRARY_PATH:-};$scratch/lib"
  set -- "$@" --target "$target"
fi

cargo build "$@"
cp "${CARGO_TARGET_DIR:-rust/target}/$target/release/libpermexact.a" .
