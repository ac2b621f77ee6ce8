# shellcheck shell=bash
# Sourced by whatever needs a program from the system's packages.

fail() {
  echo "stack: $*" >&2
  exit 1
}

# need PROGRAM PACKAGE: installs the package, unless the program is on PATH.
need() {
  command -v "$1" >/dev/null && return
  if [[ $EUID != 0 ]] || ! command -v apt-get >/dev/null; then fail "needs $1; install it (on Debian, the package $2)"; fi
  apt-get update -qq
  DEBIAN_FRONTEND=noninteractive apt-get install -qq --no-install-recommends "$2" >/dev/null
}
