#!/usr/bin/env bash
# Links the stack's programs into .cache/stack/bin, fetching those that are not on PATH.
#
#   install.sh [PROGRAM...]   also links the programs named, which only some tests need
#
# Debian's packages are unpacked and not installed, since installing them needs root and starts
# system services that listen on every interface.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
cache=$(cd "$here/../.." && pwd)/.cache/stack
mkdir -p "$cache/bin"
# shellcheck source=deploy/stack/need.sh
. "$here/need.sh"

linked() {
  [[ -x $cache/bin/$1 ]] && return
  command -v "$1" >/dev/null && ln -sf "$(command -v "$1")" "$cache/bin/$1"
}

unpack_from_debian() {
  command -v apt-get >/dev/null || fail "needs $* on PATH; install them with your package manager"
  echo "stack: fetching $*"
  local apt=(-o "Dir::State::lists=$cache/apt/lists" -o "Dir::Cache=$cache/apt" -o "APT::Sandbox::User=$(id -un)" -o Debug::NoLocking=1)
  mkdir -p "$cache/apt/lists/partial" "$cache/apt/archives/partial"
  apt-get "${apt[@]}" -qq update
  local packages=()
  for program in "$@"; do
    case $program in
    promtool) packages+=(prometheus) ;;
    scriptor) packages+=(pcsc-tools) ;;
    vpcd-config) packages+=(vsmartcard-vpcd) ;; # it comes with the virtual reader's driver
    *) packages+=("$program") ;;
    esac
  done
  mapfile -t packages < <(apt-get "${apt[@]}" --simulate --reinstall --no-install-recommends install "${packages[@]}" | awk '/^Inst/ {print $2}')
  ((${#packages[@]})) || fail "this system's packages lack one of $*; put it on PATH"
  (cd "$cache/apt/archives" && apt-get "${apt[@]}" -qq download "${packages[@]}")
  for package in "$cache"/apt/archives/*.deb; do dpkg-deb --extract "$package" "$cache/debian"; done
  rm -rf "$cache/apt"
  for program in "$@"; do
    cat >"$cache/bin/$program" <<WRAPPER
#!/bin/sh
root=\$(dirname "\$0")/../debian
triplet=\$(uname -m)-linux-gnu
export LD_LIBRARY_PATH="\$root/usr/lib/\$triplet:\$root/lib/\$triplet:\$root/usr/lib:\$root/usr/lib/\$triplet/clickhouse"
for modules in "\$root/usr/lib/\$triplet"/perl5/*; do export PERL5LIB=\$modules; done
PATH="\$root/usr/bin:\$root/usr/sbin" exec $program "\$@"
WRAPPER
    chmod +x "$cache/bin/$program"
  done
}

need curl curl
need openssl openssl
need ps procps
need java default-jre-headless

missing=()
for program in clickhouse-server clickhouse-client prometheus promtool kcat "$@"; do
  linked "$program" || missing+=("$program")
done
((${#missing[@]} == 0)) || unpack_from_debian "${missing[@]}"

if ! linked temporal; then
  from_conda_forge temporal temporalio-cli=1.7.0 "$cache/temporal"
  ln -sf ../temporal/bin/temporal "$cache/bin/temporal"
fi

if ! cmp -s "$here/kafka-pom.xml" "$cache/kafka/pom.xml"; then
  echo "stack: fetching Apache Kafka"
  need mvn maven
  rm -rf "$cache/kafka"
  mvn --quiet --batch-mode --file "$here/kafka-pom.xml" dependency:copy-dependencies "-DoutputDirectory=$cache/kafka" >"$cache/maven.log" 2>&1 ||
    fail "Maven could not fetch Kafka; see $cache/maven.log"
  cp "$here/kafka-pom.xml" "$cache/kafka/pom.xml"
fi
