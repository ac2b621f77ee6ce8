# For the Compose file, where a name gives the address of every replica.
global:
  scrape_interval: 5s
rule_files:
  - alerts.yml
scrape_configs:
  - job_name: faresim-worker
    dns_sd_configs:
      - {names: [worker], type: A, port: 9464}
  - job_name: faresim-ingest
    dns_sd_configs:
      - {names: [ingest], type: A, port: 9465}
  # A load test shows if it is started with: run --rm --use-aliases cli load FOLDER --listen :9466
  - job_name: faresim-load
    dns_sd_configs:
      - {names: [cli], type: A, port: 9466, refresh_interval: 5s}
