{{- $worker := dict "port" 9464 "flag" (printf "--workers=%d" (int .Values.worker.shards)) "services" (list "temporal" "kafka" "clickhouse") }}
{{- $ingest := dict "port" 9465 "flag" (printf "--batch-wait=%s" .Values.ingest.batchWait) "services" (list "kafka" "clickhouse") }}
{{- range $name, $role := dict "worker" $worker "ingest" $ingest }}
{{- $own := index $.Values $name }}
{{- $context := dict "values" $.Values "image" (include "faresim.image" $) "services" $role.services "resources" $own.resources }}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: {{ include "faresim.name" $ }}-{{ $name }}
  labels:
    {{- include "faresim.labels" $ | nindent 4 }}
    app.kubernetes.io/component: {{ $name }}
spec:
  replicas: {{ $own.replicas }}
  selector:
    matchLabels:
      {{- include "faresim.selector" $ | nindent 6 }}
      app.kubernetes.io/component: {{ $name }}
  template:
    metadata:
      labels:
        {{- include "faresim.labels" $ | nindent 8 }}
        app.kubernetes.io/component: {{ $name }}
      annotations:
        prometheus.io/scrape: "true"
        prometheus.io/port: {{ quote $role.port }}
    spec:
      {{- include "faresim.pod" $context | nindent 6 }}
      containers:
        - name: {{ $name }}
          args: [{{ $name }}, "--listen=:{{ $role.port }}", {{ quote $role.flag }}]
          ports:
            - {name: metrics, containerPort: {{ $role.port }}}
          # It listens once it has reached its services, and exits if it cannot.
          startupProbe:
            httpGet: {path: /healthz, port: metrics}
            periodSeconds: 2
            failureThreshold: 150
          livenessProbe:
            httpGet: {path: /healthz, port: metrics}
            timeoutSeconds: 5
          readinessProbe:
            httpGet: {path: /readyz, port: metrics}
            periodSeconds: 15
            timeoutSeconds: 10
          {{- include "faresim.container" $context | nindent 10 }}
{{- end }}
