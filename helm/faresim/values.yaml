# Build the image from deploy/Dockerfile, and push it where the cluster can pull it.
image:
  repository: faresim
  tag: "" # the default is the chart's appVersion; give each build its own tag, so that all pods run the same one
  pullPolicy: IfNotPresent
  pullSecrets: []

# Topics, the consumer group and task queues start with this. Two installations that share services each
# need their own, and a database of their own.
prefix: faresim

connectTimeout: "" # how long each service has to answer at first, such as 2m, up to 4m; the default is 8s

# The chart holds no secret. Each one is a reference, {name, key}, to a Secret that you make.
# Under tls, ca, cert and key are such references too, and giving any of them turns TLS on.
temporal:
  address: temporal-frontend:7233
  namespace: default
  apiKey: {}
  tls: {enabled: false, serverName: "", ca: {}, cert: {}, key: {}}

kafka:
  brokers: ["kafka:9092"]
  user: ""
  password: {}
  sasl: PLAIN # or SCRAM-SHA-256 or SCRAM-SHA-512; used only with a user
  tls: {enabled: false, serverName: "", ca: {}, cert: {}, key: {}}

clickhouse:
  address: clickhouse:9000 # the native protocol
  database: faresim
  parameters: {} # added to the DSN, as in {read_timeout: 5m}; not for credentials
  user: ""
  password: {}
  tls: {enabled: false, serverName: "", ca: {}, cert: {}, key: {}}

# A shard takes about 70 MB for each million taps in its run, so these limits suit runs of up to 20 million.
# In every pod, GOMEMLIMIT is 90% of the memory limit.
worker:
  replicas: 2
  shards: 2 # shards processed at once in each pod; each needs one core
  resources:
    requests: {cpu: "2", memory: 1Gi}
    limits: {memory: 3Gi}

ingest:
  replicas: 1 # replicas beyond the topic's partition count (6 unless you created the topic yourself) are idle
  batchWait: 500ms
  resources:
    requests: {cpu: 500m, memory: 256Mi}
    limits: {memory: 1Gi}

# A job that submits one run and waits for it. If its pod is replaced, the new one attaches to the same run.
# An upgrade starts a new job only if it changes the job, as a new id, scenario or image does.
run:
  enabled: false
  id: "" # the default is RELEASE-UID of the job (Kubernetes 1.27 or later), so each new job makes a new run
  claim: "" # a PersistentVolumeClaim with the scenario, which also gets the run folder
  scenario: "" # the scenario's path on that volume; the default is the demo
  set: [] # as for --set
  window: 32 # shards at once, over all the workers
  resources:
    requests: {cpu: 500m, memory: 512Mi}
    limits: {memory: 3Gi}

# Pods carry prometheus.io annotations. This adds a PodMonitor, for the Prometheus Operator.
podMonitor:
  enabled: false
  labels: {}

nodeSelector: {}
tolerations: []
affinity: {}
