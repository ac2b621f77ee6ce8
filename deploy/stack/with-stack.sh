#!/usr/bin/env bash
# Runs a command beside a new, empty stack on ports of its own, and then takes that stack down. Tests kill
# services and benchmarks fill them, so neither is let near the one that make stack-up started.
set -euo pipefail
stack=$(dirname "$0")/stack.sh
STACK_DIR=$(mktemp -d)
export STACK_DIR STACK_PORT_OFFSET=$((${STACK_PORT_OFFSET:-0} + 10000))

finish() {
  local status=$?
  trap : INT TERM # make passes on a signal that this script has had already
  "$stack" down
  if ((status == 0)); then rm -rf "$STACK_DIR"; else echo "stack: the logs are in $STACK_DIR/logs" >&2; fi
}
trap finish EXIT
trap 'exit 130' INT TERM

"$stack" up >/dev/null
FARESIM_TEST_STACK=$STACK_DIR "$@"
