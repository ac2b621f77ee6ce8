# For promtool test rules. Each case lists all the alerts that fire.
rule_files: [alerts.yml]
tests:
  - name: a busy, healthy cluster
    interval: 1m
    input_series:
      - {series: faresim_shards_running, values: 2x30}
      - {series: faresim_ingest_rejected_total, values: 3x30}
      - {series: faresim_ingest_skipped_total, values: 0x30}
      - {series: 'faresim_ingest_records_total{table="taps"}', values: 0+900000x30}
      - {series: 'faresim_ingest_lag_records{topic="faresim.records"}', values: 40000x30}
      - {series: 'faresim_ingest_failures_total{service="kafka"}', values: 0x20 1x10}
      - {series: 'faresim_ingest_insert_seconds_bucket{le="1"}', values: 0+100x30}
      - {series: 'faresim_ingest_insert_seconds_bucket{le="+Inf"}', values: 0+100x30}
      - {series: 'faresim_shard_failures_total{stage="ride"}', values: 0x20 1x10}
      - {series: 'faresim_load_records_total{result="acknowledged"}', values: 0+1000x30}
    promql_expr_test:
      - {expr: 'ALERTS{alertstate="firing"}', eval_time: 25m, exp_samples: []}
  - name: nothing is running
    interval: 1m
    input_series: []
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 6m
        exp_samples:
          - {labels: '{alertname="FaresimNoWorker"}', value: 1}
          - {labels: '{alertname="FaresimNoIngest"}', value: 1}
  - name: ClickHouse is down
    interval: 1m
    input_series:
      - {series: faresim_shards_running, values: 2x30}
      - {series: faresim_ingest_rejected_total, values: 0x30}
      - {series: faresim_ingest_skipped_total, values: 0x30}
      - {series: 'faresim_ingest_records_total{table="taps"}', values: 500x30}
      - {series: 'faresim_ingest_lag_records{topic="faresim.records"}', values: 2000000x30}
      - {series: 'faresim_ingest_failures_total{service="clickhouse"}', values: 0+30x30}
      - {series: 'faresim_shard_failures_total{stage="queue"}', values: 0+6x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 15m
        exp_samples:
          - {labels: '{alertname="FaresimIngestStalled"}', value: 1}
          - {labels: '{alertname="FaresimIngestBehind"}', value: 1}
          - {labels: '{alertname="FaresimIngestFailing"}', value: 1}
          - {labels: '{alertname="FaresimShardsFailing"}', value: 1}
  - name: bad messages, slow inserts and an overloaded target
    interval: 1m
    input_series:
      - {series: faresim_shards_running, values: 0x30}
      - {series: faresim_ingest_rejected_total, values: 0x15 1x15}
      - {series: 'faresim_ingest_insert_seconds_bucket{le="5"}', values: 0+1x30}
      - {series: 'faresim_ingest_insert_seconds_bucket{le="10"}', values: 0+6x30}
      - {series: 'faresim_ingest_insert_seconds_bucket{le="+Inf"}', values: 0+6x30}
      - {series: 'faresim_load_records_total{result="unsent"}', values: 0+50x30}
    promql_expr_test:
      - expr: count by (alertname) (ALERTS{alertstate="firing"})
        eval_time: 20m
        exp_samples:
          - {labels: '{alertname="FaresimMalformedMessages"}', value: 1}
          - {labels: '{alertname="FaresimSlowInserts"}', value: 1}
          - {labels: '{alertname="FaresimLoadNotAcknowledged"}', value: 1}
