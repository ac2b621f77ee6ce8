apiVersion: 1
providers:
  - {name: faresim, type: file, options: {path: /etc/grafana/dashboards}}
