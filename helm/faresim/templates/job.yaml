{{- define "faresim.jobSpec" }}
{{- $run := .Values.run }}
{{- $context := dict "values" .Values "image" (include "faresim.image" .) "services" (list "temporal" "kafka" "clickhouse") "resources" $run.resources "isJob" true }}
  backoffLimit: 6
  podFailurePolicy:
    rules:
      # Bad input, a missed threshold and a failed audit would only happen again.
      - action: FailJob
        onExitCodes: {containerName: run, operator: In, values: [2, 3, 4]}
  template:
    metadata:
      labels:
        {{- include "faresim.labels" . | nindent 8 }}
        app.kubernetes.io/component: run
    spec:
      restartPolicy: Never
      {{- include "faresim.pod" $context | nindent 6 }}
        - name: work
          {{- if $run.claim }}
          persistentVolumeClaim: {claimName: {{ quote $run.claim }}}
          {{- else }}
          emptyDir: {}
          {{- end }}
      containers:
        - name: run
          workingDir: /work
          args:
            - {{ ternary "run" "demo" (not (empty $run.scenario)) }}
            - {{ printf "--run-id=%s" (default (printf "%s-$(JOB_UID)" .Release.Name) $run.id) | quote }}
            - "--workers={{ int $run.window }}"
            {{- range $run.set }}
            - {{ include "faresim.text" (printf "--set=%s" .) }}
            {{- end }}
            {{- with $run.scenario }}
            - "--"
            - {{ include "faresim.text" . }}
            {{- end }}
          {{- include "faresim.container" $context | nindent 10 }}
            - {name: work, mountPath: /work}
{{- end }}

{{- /* A job cannot be changed, so it is named after its spec. An upgrade that keeps the spec keeps the job. */}}
{{- $jobName := "" }}
{{- if .Values.run.enabled }}
{{- $jobName = printf "%s-run-%s" (include "faresim.name" .) (include "faresim.jobSpec" . | sha256sum | trunc 8) }}
{{- end }}
{{- if .Release.IsUpgrade }}
{{- $jobs := get (lookup "batch/v1" "Job" .Release.Namespace "") "items" | default list }}
{{- $worker := lookup "apps/v1" "Deployment" .Release.Namespace (printf "%s-worker" (include "faresim.name" .)) }}
{{- include "faresim.checkUpgrade" (dict "release" .Release.Name "jobs" $jobs "worker" $worker "image" (include "faresim.image" .) "jobName" $jobName) }}
{{- end }}
{{- if $jobName }}
apiVersion: batch/v1
kind: Job
metadata:
  name: {{ $jobName }}
  labels:
    {{- include "faresim.labels" . | nindent 4 }}
    app.kubernetes.io/component: run
spec:
  {{- include "faresim.jobSpec" . }}
{{- end }}
