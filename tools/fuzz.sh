#!/usr/bin/env bash
# Runs each fuzz target for the given time, such as 10s or 1000x. A pattern picks targets by "FOLDER NAME".
#
#   tools/fuzz.sh TIME [PATTERN]
set -uo pipefail
cd "$(dirname "$0")/.." || exit 1

failed=0
while read -r folder target; do
  echo "== $folder $target"
  # Minimising each new input may take a minute, which would use up a short run.
  "${GO:-go}" test -vet=off -run '^$' -fuzz "^$target\$" -fuzztime "$1" -fuzzminimizetime 1s "$folder" </dev/null || failed=1
done < <(grep -rEo --include='*_test.go' --exclude-dir='.?*' '^func Fuzz\w+' . | sed 's,/[^/]*:func,,' | sort | grep -E "${2:-.}")
exit "$failed"
