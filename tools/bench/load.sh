#!/usr/bin/env bash
# Measures the distributed runner and ingestion from Kafka into ClickHouse, on the stack in STACK_DIR. It reads /proc.
set -euo pipefail
scenario=$(realpath "$1")
root=$(cd "$(dirname "$0")/../.." && pwd)
faresim=$root/bin/faresim
cd "$STACK_DIR"
# shellcheck source=/dev/null
source ./env
TIMEFORMAT='the command: %R s by the clock, %U + %S s of processor'

sql() { "$root/.cache/stack/bin/clickhouse-client" --host 127.0.0.1 --port $((9000 + $(<port-offset))) --database faresim --query "$1"; }

# Prints the name, processor seconds and peak memory in kB of each service.
services() {
  for service in temporal kafka clickhouse ingest worker; do
    read -r pid _ <"pids/$service"
    echo "$service $(awk -v ticks="$(getconf CLK_TCK)" '{print ($14 + $15) / ticks}' "/proc/$pid/stat") $(awk '/VmHWM/ {print $2}' "/proc/$pid/status")"
  done
}

# measured TITLE COMMAND... runs a command, and prints its time and what each service used meanwhile. It sets seconds.
measured() {
  echo -e "\n== $1"
  services >before
  local started
  read -r started _ </proc/uptime
  time "${@:2}"
  seconds=$(awk -v started="$started" '{print $1 - started}' /proc/uptime)
  services | paste before - | awk '{printf "%s: %.1f s of processor, peak so far %d MB\n", $1, $5 - $2, $6 / 1024}'
}

kafka_bytes() { stat --format %s kafka/data/faresim.transactions-*/*.log | awk '{total += $1} END {print total}'; }

# The first round also pays for the services' start, such as compiling Kafka's code.
for round in 1 2 3; do
  rm -rf local distributed
  measured "The local runner, round $round" "$faresim" run "$scenario" --local --out local
  local_seconds=$seconds
  measured "The distributed runner, round $round" "$faresim" run "$scenario" --run-id "bench-$round" --out distributed
  awk -v distributed="$seconds" -v alone="$local_seconds" 'BEGIN {printf "%.2f\n", distributed / alone}' >>ratios
done
echo -e "\nthe distributed runner takes $(sort -n ratios | sed -n 2p) times the local time (at most 3); by round: $(xargs <ratios)\n"
"$faresim" report distributed --scale-out
echo "transactions, and those in the busiest minute: $(sql "
  SELECT sum(records), max(records) FROM (SELECT count() AS records FROM transactions WHERE run = 'bench-1' GROUP BY intDiv(time_ms, 60000))")"

bytes_before=$(kafka_bytes)
measured "50,000 records a second for a minute" "$faresim" load local --rate 50000 --duration 1m --listen 127.0.0.1:0
echo "bytes a record in Kafka: $((($(kafka_bytes) - bytes_before) / 3000000))"
echo "bytes a record in ClickHouse: $(sql "
  SELECT intDiv(sum(bytes_on_disk), sum(rows)) FROM system.parts WHERE active AND table = 'transactions_raw' AND partition NOT LIKE 'bench-%'")"

measured "The highest rate" "$faresim" load local --search --rate 50000 --duration 1m --drain 2m --listen 127.0.0.1:0
