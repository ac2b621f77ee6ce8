# Turns every branch of the templates on, for deploy/check.sh.
image: {repository: example.org/faresim, tag: "1.0", pullSecrets: [pull]}
connectTimeout: 2m
temporal:
  apiKey: {name: temporal, key: api-key}
  tls: {cert: {name: temporal-client, key: tls.crt}, key: {name: temporal-client, key: tls.key}, serverName: temporal.example.org}
kafka:
  brokers: ["kafka-0:9093", "kafka-1:9093"]
  user: faresim
  password: {name: kafka-user, key: password}
  sasl: SCRAM-SHA-512
  tls: {ca: {name: kafka-ca, key: ca.crt}}
clickhouse:
  address: clickhouse:9440
  parameters: {read_timeout: 5m, max_memory_usage: 4000000000, log_comment: "a&b"}
  user: faresim
  password: {name: clickhouse-user, key: password}
  tls: {enabled: true}
run:
  enabled: true
  claim: studies
  scenario: weekday/scenario.yaml
  set: ["faults.tear_rate=1%", 'name=a "quoted": $(HOME)']
podMonitor: {enabled: true, labels: {release: prometheus}}
nodeSelector: {pool: batch}
tolerations: [{key: batch, operator: Exists}]
