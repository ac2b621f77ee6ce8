apiVersion: v2
name: faresim
description: Workers, ingest and a run job for faresim, against an existing Temporal, Kafka and ClickHouse
type: application
version: 0.2.0
appVersion: "0.2.0"
