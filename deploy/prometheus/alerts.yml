# The rules use only faresim's own labels, so they work under any scrape configuration.
groups:
  - name: faresim
    rules:
      - alert: FaresimNoWorker
        expr: absent(faresim_shards_running)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: No faresim worker is being scraped, so runs may be waiting for one.
      - alert: FaresimNoIngest
        expr: absent(faresim_ingest_rejected_total)
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No faresim ingest is being scraped, so records may be piling up in Kafka.
      - alert: FaresimIngestStalled
        expr: >-
          max(faresim_ingest_lag_records) > 0
          and sum(rate(faresim_ingest_records_total[2m])) + sum(rate(faresim_ingest_skipped_total[2m])) == 0
        for: 3m
        labels: {severity: critical}
        annotations:
          summary: Records wait in Kafka and ingest stores none. Read its log.
      - alert: FaresimIngestBehind
        expr: max by (topic) (faresim_ingest_lag_records) > 1000000
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: Ingest stays over a million records behind on {{ $labels.topic }}. Add processes, up to one a partition.
      - alert: FaresimIngestFailing
        expr: sum by (service) (rate(faresim_ingest_failures_total[2m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Ingest's requests to {{ $labels.service }} keep failing.
      - alert: FaresimSlowInserts
        expr: histogram_quantile(0.99, sum by (le) (rate(faresim_ingest_insert_seconds_bucket[5m]))) > 5
        for: 10m
        labels: {severity: warning}
        annotations:
          summary: ClickHouse takes over five seconds for some inserts.
      - alert: FaresimMalformedMessages
        expr: sum(increase(faresim_ingest_rejected_total[10m])) > 0
        labels: {severity: warning}
        annotations:
          summary: Ingest set messages aside. The table rejected has them, with the reasons.
      - alert: FaresimShardsFailing
        expr: sum by (stage) (rate(faresim_shard_failures_total[2m])) > 0
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: Shards of {{ $labels.stage }} keep failing. Read a worker's log.
      - alert: FaresimLoadNotAcknowledged
        expr: sum(rate(faresim_load_records_total{result!="acknowledged"}[2m])) > 0
        labels: {severity: info}
        annotations:
          summary: A load test's target is not taking all its records.
