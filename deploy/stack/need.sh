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

# from_conda_forge PROGRAM PACKAGE FOLDER: unpacks the package, so that the program is in FOLDER/bin.
from_conda_forge() {
  command -v micromamba >/dev/null || fail "needs $1; put it on PATH, or else micromamba, which fetches it from conda-forge"
  echo "stack: fetching $1"
  rm -rf "$3"
  micromamba create --quiet --yes --prefix "$3" --override-channels --channel conda-forge "$2"
}
