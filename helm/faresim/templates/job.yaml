{{- if .Values.run.enabled }}
{{- $run := .Values.run }}
{{- $context := dict "values" .Values "services" (list "temporal" "kafka" "clickhouse") "resources" $run.resources "isJob" true }}
apiVersion: batch/v1
kind: Job
metadata:
  # A job cannot be changed, so each revision has its own.
  name: {{ include "faresim.name" . }}-run-{{ .Release.Revision }}
  labels:
    {{- include "faresim.labels" . | nindent 4 }}
    app.kubernetes.io/component: run
spec:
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
