# Shared by the scripts in this folder. Source it after setting $root.

build="$root/.build"
export R_LIBS="$build/library${R_LIBS:+:$R_LIBS}"
export PATH="$PATH:${HOME:-}/.cargo/bin"

say() { echo "== $*" >&2; }

# Installs Debian packages; elsewhere names what is missing and stops.
# Arguments come in pairs: what is missing, and its Debian package.
provide() {
  [ $# -gt 0 ] || return 0
  names='' packages=''
  while [ $# -gt 0 ]; do
    names="${names:+$names, }$1" packages="$packages $2"
    shift 2
  done
  if [ ! -f /etc/debian_version ] || ! command -v apt-get >/dev/null; then
    say "Missing: $names. Install these and run this again."
    exit 1
  fi
  say "Missing: $names. Installing with apt-get:$packages"
  as_root=''
  [ "$(id -u)" -eq 0 ] || as_root=sudo
  $as_root apt-get update -qq >&2
  # shellcheck disable=SC2086
  $as_root env DEBIAN_FRONTEND=noninteractive \
    apt-get install -y -qq --no-install-recommends $packages >&2
}

# Arguments are command:debian-package.
need_commands() {
  for pair; do
    shift
    command -v "${pair%:*}" >/dev/null || set -- "$@" "${pair%:*}" "${pair#*:}"
  done
  provide "$@"
}

# Arguments are R packages.
need_r_packages() {
  missing=$(Rscript -e 'p <- commandArgs(TRUE)' \
    -e 'cat(p[lengths(lapply(p, find.package, quiet = TRUE)) == 0])' "$@")
  set --
  for name in $missing; do
    set -- "$@" "R package $name" "r-cran-$(echo "$name" | tr 'A-Z' 'a-z')"
  done
  provide "$@"
}

# Debian 12's own Rust is too old; its "web" packages carry a current one.
rust_package() {
  case "$(cat /etc/debian_version 2>/dev/null)" in
    12*) echo "$1" ;;
    *) echo "$2" ;;
  esac
}

need_toolchain() {
  need_commands Rscript:r-base-dev cc:r-base-dev make:r-base-dev xz:xz-utils
  if [ -f /etc/debian_version ] && ! dpkg -s r-base-dev >/dev/null 2>&1 &&
    [ "$(command -v Rscript)" = /usr/bin/Rscript ]; then
    provide "R's build files" r-base-dev
  fi
  needed=$(sed -n 's/^rust-version = "1\.\(.*\)"/\1/p' "$root/src/rust/Cargo.toml")
  found=$(rustc --version 2>/dev/null | sed 's/^rustc 1\.\([0-9]*\).*/\1/')
  if ! command -v cargo >/dev/null || [ "${found:-0}" -lt "$needed" ]; then
    provide "Rust 1.$needed or newer" "$(rust_package cargo-web cargo) ca-certificates"
  fi
}

# Installs the checkout into .build/library, if anything in it has changed.
install_checkout() {
  stamp="$build/library/permexact/.built"
  if [ -f "$stamp" ] && [ -z "$(cd "$root" && find DESCRIPTION NAMESPACE R data man src inst \
    -name target -prune -o -newer "$stamp" -type f -print)" ]; then
    return 0
  fi
  say "Building permexact into .build/library (a few minutes the first time)"
  mkdir -p "$build/library"
  R CMD INSTALL --library="$build/library" "$root" >"$build/install.log" 2>&1 || {
    cat "$build/install.log" >&2
    exit 1
  }
  : >"$stamp"
}
