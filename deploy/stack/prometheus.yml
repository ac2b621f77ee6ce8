global:
  scrape_interval: 2s
  evaluation_interval: 10s
rule_files:
  - alerts.yml
scrape_configs:
  - job_name: faresim-worker
    static_configs:
      - targets: ["127.0.0.1:@worker@"]
  - job_name: faresim-ingest
    static_configs:
      - targets: ["127.0.0.1:@ingest@"]
  - job_name: faresim-load
    static_configs:
      - targets: ["127.0.0.1:@load@"]
