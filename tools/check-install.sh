#!/usr/bin/env bash
# Installs the last commit in both ways that the manual gives. Each binary must then run the demo and every guide in
# empty folders, after its clone is gone.
set -euo pipefail
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
mkdir "$scratch/unpacked"

git clone --quiet "file://$PWD" "$scratch/clone"
GOBIN="$scratch/installed" go -C "$scratch/clone" install ./cmd/faresim
make --silent -C "$scratch/clone" dist TARGETS="$(go env GOOS)/$(go env GOARCH)"
tar -xzf "$scratch"/clone/dist/*.tar.gz -C "$scratch/unpacked" --strip-components=1
rm -rf "$scratch/clone"

for way in installed unpacked; do
  mkdir "$scratch/$way-demo"
  (cd "$scratch/$way-demo" && "$scratch/$way/faresim" demo >/dev/null)
  FARESIM_TEST_INSTALLED="$scratch/$way" go test -vet=off -count=1 -run '^TestGuides$' ./cmd/cli
done
