#!/usr/bin/env bash
# Runs Temporal, Kafka, ClickHouse, Prometheus, ingest and a worker on loopback, without containers.
#
#   stack.sh up | down | status
#   stack.sh start | stop | kill SERVICE...
#
# STACK_DIR (default .stack) holds the settings, data and logs, which outlast "down".
# STACK_PORT_OFFSET (default 0) is added to every port, so that two stacks can run at once.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
root=$(cd "$here/../.." && pwd)
cache=$root/.cache/stack
services=(temporal kafka clickhouse prometheus ingest worker)
mkdir -p "${STACK_DIR:=$root/.stack}"
cd "$STACK_DIR"
mkdir -p logs pids

# A stack keeps the ports that it was last brought up on.
offset=${STACK_PORT_OFFSET:-$(cat port-offset 2>/dev/null || echo 0)}
ports=(temporal=7233 temporal_ui=8233 kafka=9092 kafka_controller=9093 kafka_tls=9094 clickhouse=9000 clickhouse_tls=9440
  prometheus=9090 worker=9464 ingest=9465 load=9466)

fail() {
  echo "stack: $*" >&2
  exit 1
}

port() {
  for entry in "${ports[@]}"; do
    [[ ${entry%=*} != "$1" ]] || echo $((${entry#*=} + offset))
  done
}

listening() { (exec 3<>"/dev/tcp/127.0.0.1/$1") 2>/dev/null; }

taken_port() {
  for entry in "${ports[@]}"; do
    if [[ $entry == "$1"* ]] && listening "$(port "${entry%=*}")"; then port "${entry%=*}" && return; fi
  done
}

# A process is known by its id and start time together, since ids are used again.
identity() { LC_ALL=C TZ=UTC ps -o pid=,lstart=,stat= -p "$1" | awk '$NF !~ /^Z/ {$NF = ""; print}'; }

running() {
  [[ -s pids/$1 ]] && read -r pid _ <"pids/$1" && [[ $(identity "$pid") == "$(<"pids/$1")" ]]
}

configure() {
  echo "$offset" >port-offset
  if [[ ! -f tls/both.pem ]]; then
    mkdir -p tls && chmod 700 tls
    openssl rand -hex 16 >tls/password
    openssl req -x509 -newkey rsa:2048 -nodes -days 3650 -subj /CN=faresim-stack -addext subjectAltName=IP:127.0.0.1 \
      -keyout tls/key.pem -out tls/cert.pem 2>/dev/null
    cat tls/key.pem tls/cert.pem >tls/both.pem
  fi
  for file in kafka.properties clickhouse.xml prometheus.yml; do
    text=$(<"$here/$file")
    for entry in "${ports[@]}"; do text=${text//@${entry%=*}@/$(port "${entry%=*}")}; done
    (umask 077 && echo "${text//@password@/$(<tls/password)}" >"$file")
  done
  cp "$root/deploy/prometheus/alerts.yml" .
  cat >./env <<SETTINGS
export FARESIM_TEMPORAL=127.0.0.1:$(port temporal)
export FARESIM_KAFKA=127.0.0.1:$(port kafka)
export FARESIM_CLICKHOUSE=clickhouse://127.0.0.1:$(port clickhouse)/faresim
SETTINGS
}

format_kafka() {
  local password
  password=$(<tls/password)
  printf '%s\n' "--add-scram=SCRAM-SHA-256=[name=faresim,password=$password]" "--add-scram=SCRAM-SHA-512=[name=faresim,password=$password]" |
    cat <(printf '%s\n' kafka.tools.StorageTool format --cluster-id=ZmFyZXNpbS1zdGFjay0wMQ --config=kafka.properties) - >tls/format-arguments
  java -XX:TieredStopAtLevel=1 -cp "$cache/kafka/*" @tls/format-arguments >/dev/null # it prints the keys
}

# become SERVICE replaces the shell with it.
become() {
  case $1 in
  temporal)
    exec "$cache/bin/temporal" server start-dev --ip 127.0.0.1 --port "$(port temporal)" --ui-port "$(port temporal_ui)" \
      --db-filename temporal.db --sqlite-pragma journal_mode=WAL --log-level error
    ;;
  kafka)
    [[ -f kafka/data/meta.properties ]] || format_kafka
    exec java -Xms256m -Xmx1g -Djava.net.preferIPv4Stack=true -Dorg.slf4j.simpleLogger.defaultLogLevel=warn -cp "$cache/kafka/*" kafka.Kafka kafka.properties
    ;;
  clickhouse) CLICKHOUSE_WATCHDOG_ENABLE=0 exec "$cache/bin/clickhouse-server" --config-file=clickhouse.xml ;;
  prometheus)
    exec "$cache/bin/prometheus" --config.file=prometheus.yml --storage.tsdb.path=prometheus --web.listen-address="127.0.0.1:$(port prometheus)"
    ;;
  ingest | worker)
    unset "${!FARESIM_@}" # those of the caller's shell may be another cluster's
    # shellcheck source=/dev/null
    source ./env
    exec "$root/bin/faresim" "$1" --listen "127.0.0.1:$(port "$1")"
    ;;
  esac
}

ready() {
  case $1 in
  temporal) env -i HOME="$cache" "$cache/bin/temporal" operator namespace describe --namespace default --address "127.0.0.1:$(port temporal)" --command-timeout 3s ;;
  kafka) listening "$(port kafka)" && "$cache/bin/kcat" -L -m 2 -b "127.0.0.1:$(port kafka)" | grep 'broker 1 at' ;;
  clickhouse) listening "$(port clickhouse)" ;;
  prometheus) curl --noproxy '*' -fs "http://127.0.0.1:$(port prometheus)/-/ready" ;;
  ingest | worker) curl --noproxy '*' -fs "http://127.0.0.1:$(port "$1")/readyz" ;;
  esac >/dev/null 2>&1
}

start() {
  for service in "$@"; do
    running "$service" && continue
    taken=$(taken_port "$service")
    [[ -z $taken ]] || fail "port $taken, which $service needs, is taken; free it, or set STACK_PORT_OFFSET=1000"
    set -m # a process group of its own, out of reach of the terminal's Ctrl-C
    (trap '' HUP && become "$service") </dev/null >>"logs/$service.log" 2>&1 &
    set +m
    identity $! >"pids/$service" || true
    disown
    started+=("$service")
  done
  for service in "$@"; do
    for ((deadline = SECONDS + 180; ; )); do
      if ! running "$service" || ((SECONDS > deadline)); then fail "$service did not start:"$'\n'"$(tail -n 15 "logs/$service.log")"; fi
      ready "$service" && break
      sleep 0.3
    done
  done
}

# stop SIGNAL SERVICE...
stop() {
  local signal=$1
  for service in "${@:2}"; do
    if running "$service"; then kill "-$signal" -- "-$pid"; fi
    for ((deadline = SECONDS + 30; ; )); do
      running "$service" || break
      ((SECONDS < deadline)) || kill -KILL -- "-$pid"
      sleep 0.1
    done
    # Its last threads can hold the ports a little longer.
    for ((deadline = SECONDS + 5; SECONDS < deadline; )); do
      if [[ -f pids/$service && -n $(taken_port "$service") ]]; then sleep 0.1; else break; fi
    done
    rm -f "pids/$service"
  done
}

started=()
for service in "${@:2}"; do
  [[ " ${services[*]} " == *" $service "* ]] || fail "no service $service; name one of ${services[*]}"
done
case ${1:-} in
up)
  if [[ $offset != "$(cat port-offset 2>/dev/null || echo "$offset")" && -n $(ls pids) ]]; then
    fail "this stack may be up on other ports; run make stack-down first"
  fi
  "$here/install.sh"
  configure
  trap 'stop TERM ${started[@]+"${started[@]}"}' EXIT # a start that fails leaves nothing behind
  stop TERM worker ingest                             # they may be an older build
  start temporal kafka clickhouse prometheus
  start ingest worker
  trap - EXIT
  echo "stack: up, with Temporal's UI on http://127.0.0.1:$(port temporal_ui) and Prometheus on http://127.0.0.1:$(port prometheus)"
  printf 'stack: to use it, run: . %q\n' "$PWD/env"
  ;;
down) stop TERM worker ingest prometheus clickhouse kafka temporal ;;
start) start "${@:2}" ;;
stop) stop TERM "${@:2}" ;;
kill) stop KILL "${@:2}" ;;
status)
  for service in "${services[@]}"; do
    if running "$service"; then echo "$service: process $pid, port $(port "$service")"; else echo "$service: stopped"; fi
  done
  ;;
*) fail "usage: stack.sh up | down | status | start SERVICE... | stop SERVICE... | kill SERVICE..." ;;
esac
