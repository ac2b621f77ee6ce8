# A cluster on one host, for trying faresim out. It publishes its ports on loopback alone.
#
#   export FARESIM_CLICKHOUSE_PASSWORD=$(openssl rand -hex 16)
#   docker compose --file deploy/compose.yaml up --detach --build
#   docker compose --file deploy/compose.yaml run --rm cli demo
name: faresim

x-faresim: &faresim
  build: {context: .., dockerfile: deploy/Dockerfile}
  read_only: true
  tmpfs: ["/tmp:uid=65532,gid=65532,mode=1777"]
  cap_drop: [ALL]
  environment:
    FARESIM_TEMPORAL: temporal:7233
    FARESIM_KAFKA: kafka:29092
    FARESIM_CLICKHOUSE: clickhouse://faresim@clickhouse:9000/faresim
    FARESIM_CLICKHOUSE_PASSWORD: ${FARESIM_CLICKHOUSE_PASSWORD:?choose a password for ClickHouse}
  depends_on:
    temporal: {condition: service_healthy}
    kafka: {condition: service_healthy}
    clickhouse: {condition: service_healthy}

services:
  worker:
    <<: *faresim
    command: [worker, --listen, ":9464"]
    restart: unless-stopped
    stop_grace_period: 30s
    deploy: {replicas: 2}

  ingest:
    <<: *faresim
    command: [ingest, --listen, ":9465"]
    restart: unless-stopped
    stop_grace_period: 30s

  # Runs one command, on the files in a volume.
  cli:
    <<: *faresim
    profiles: [cli]
    volumes: ["work:/work"]

  temporal:
    image: temporalio/temporal:1.9.1
    command: [server, start-dev, --ip, 0.0.0.0, --db-filename, /home/temporal/temporal.db]
    ports: ["127.0.0.1:7233:7233", "127.0.0.1:8233:8233"]
    volumes: ["temporal:/home/temporal"]
    healthcheck:
      test: [CMD, temporal, operator, cluster, health, --address, "127.0.0.1:7233"]
      interval: 5s
      retries: 24

  kafka:
    image: apache/kafka:4.4.0
    environment:
      KAFKA_NODE_ID: "1"
      KAFKA_PROCESS_ROLES: broker,controller
      KAFKA_CONTROLLER_QUORUM_VOTERS: 1@localhost:9093
      KAFKA_CONTROLLER_LISTENER_NAMES: CONTROLLER
      KAFKA_INTER_BROKER_LISTENER_NAME: INSIDE
      KAFKA_LISTENERS: INSIDE://:29092,OUTSIDE://:9092,CONTROLLER://localhost:9093
      KAFKA_ADVERTISED_LISTENERS: INSIDE://kafka:29092,OUTSIDE://127.0.0.1:9092
      KAFKA_LISTENER_SECURITY_PROTOCOL_MAP: INSIDE:PLAINTEXT,OUTSIDE:PLAINTEXT,CONTROLLER:PLAINTEXT
      KAFKA_OFFSETS_TOPIC_REPLICATION_FACTOR: "1"
      KAFKA_GROUP_INITIAL_REBALANCE_DELAY_MS: "0"
      KAFKA_LOG_DIRS: /var/lib/kafka/data
    ports: ["127.0.0.1:9092:9092"]
    volumes: ["kafka:/var/lib/kafka/data"]
    healthcheck:
      test: [CMD, /opt/kafka/bin/kafka-broker-api-versions.sh, --bootstrap-server, "kafka:29092"]
      interval: 15s
      timeout: 15s
      retries: 8

  clickhouse:
    image: clickhouse/clickhouse-server:25.8
    environment:
      CLICKHOUSE_USER: faresim
      CLICKHOUSE_PASSWORD: ${FARESIM_CLICKHOUSE_PASSWORD:?choose a password for ClickHouse}
    ports: ["127.0.0.1:9000:9000", "127.0.0.1:8123:8123"]
    volumes: ["clickhouse:/var/lib/clickhouse"]
    healthcheck:
      test: [CMD, wget, --quiet, --spider, "http://127.0.0.1:8123/ping"]
      interval: 5s
      retries: 24

  prometheus:
    image: prom/prometheus:v3.5.0
    ports: ["127.0.0.1:9090:9090"]
    volumes: ["./prometheus:/etc/prometheus:ro"]

  grafana:
    image: grafana/grafana:12.1.0
    environment:
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/faresim.json
    ports: ["127.0.0.1:3000:3000"]
    volumes:
      - ./grafana/datasources.yml:/etc/grafana/provisioning/datasources/faresim.yml:ro
      - ./grafana/dashboards.yml:/etc/grafana/provisioning/dashboards/faresim.yml:ro
      - ./grafana/dashboard.json:/etc/grafana/dashboards/faresim.json:ro

volumes:
  work:
  temporal:
  kafka:
  clickhouse:
