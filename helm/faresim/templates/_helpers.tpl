{{- define "faresim.name" -}}
{{ ternary .Release.Name (printf "%s-faresim" .Release.Name) (contains "faresim" .Release.Name) | trunc 45 | trimSuffix "-" }}
{{- end }}

{{- define "faresim.selector" -}}
app.kubernetes.io/name: faresim
app.kubernetes.io/instance: {{ .Release.Name | quote }}
{{- end }}

{{- define "faresim.labels" -}}
{{ include "faresim.selector" . }}
app.kubernetes.io/managed-by: {{ .Release.Service }}
helm.sh/chart: {{ .Chart.Name }}-{{ .Chart.Version }}
{{- end }}

{{- define "faresim.image" -}}
{{ .Values.image.repository }}:{{ .Values.image.tag | default .Chart.AppVersion }}
{{- end }}

{{/* Takes the clickhouse values. */}}
{{- define "faresim.dsn" -}}
{{- $pairs := list }}
{{- range $name, $value := .parameters }}
{{- $pairs = append $pairs (printf "%s=%s" $name (ternary $value (toJson $value) (kindIs "string" $value) | urlquery)) }}
{{- end -}}
clickhouse://{{ .address }}/{{ .database }}{{ if $pairs }}?{{ join "&" $pairs }}{{ end }}
{{- end }}

{{/* Takes a memory limit, and gives 90% of it in bytes. The rest is for memory that Go does not count. */}}
{{- define "faresim.goMemoryLimit" -}}
{{- $units := dict "" 1 "k" 1e3 "M" 1e6 "G" 1e9 "T" 1e12 "Ki" 1024 "Mi" 1048576 "Gi" 1073741824 "Ti" 1099511627776 }}
{{- $unit := regexFind "[A-Za-z]*$" (toString .) }}
{{- $bytesPerUnit := get $units $unit | required (printf "the memory limit %v has an unknown unit; write one such as 3Gi" .) }}
{{- mulf (trimSuffix $unit (toString .)) $bytesPerUnit 0.9 | int64 }}
{{- end }}

{{/* Kubernetes would expand $(NAME) in an argument or a variable. */}}
{{- define "faresim.text" -}}
{{ . | replace "$" "$$" | quote }}
{{- end }}

{{/* The secrets of some services, by the variable that names each one's file. Takes values and services. */}}
{{- define "faresim.secrets" -}}
{{- range $service := .services }}
{{- $access := index $.values $service }}
{{- $all := dict "PASSWORD_FILE" $access.password "API_KEY_FILE" $access.apiKey "TLS_CA" $access.tls.ca "TLS_CERT" $access.tls.cert "TLS_KEY" $access.tls.key }}
{{- range $setting, $secret := $all }}
{{- if $secret }}
FARESIM_{{ upper $service }}_{{ $setting }}: {{ toJson $secret }}
{{- end }}
{{- end }}
{{- end }}
{{- end }}

{{/* What every container has. Takes values, image, services, resources and isJob; its last key is volumeMounts. */}}
{{- define "faresim.container" -}}
{{- $v := .values -}}
image: {{ quote .image }}
imagePullPolicy: {{ $v.image.pullPolicy }}
securityContext:
  allowPrivilegeEscalation: false
  readOnlyRootFilesystem: true
  capabilities: {drop: [ALL]}
resources: {{ toJson .resources }}
env:
  {{- if .isJob }}
  - {name: JOB_UID, valueFrom: {fieldRef: {fieldPath: "metadata.labels['batch.kubernetes.io/controller-uid']"}}}
  {{- end }}
  {{- with dig "limits" "memory" "" (.resources | default dict) }}
  - {name: GOMEMLIMIT, value: {{ include "faresim.goMemoryLimit" . | quote }}}
  {{- end }}
  - {name: FARESIM_PREFIX, value: {{ quote $v.prefix }}}
  - {name: FARESIM_KAFKA, value: {{ join "," $v.kafka.brokers | quote }}}
  - {name: FARESIM_CLICKHOUSE, value: {{ include "faresim.dsn" $v.clickhouse | quote }}}
  {{- if has "temporal" .services }}
  - {name: FARESIM_TEMPORAL, value: {{ quote $v.temporal.address }}}
  - {name: FARESIM_TEMPORAL_NAMESPACE, value: {{ include "faresim.text" $v.temporal.namespace }}}
  {{- end }}
  {{- if $v.kafka.user }}
  - {name: FARESIM_KAFKA_SASL, value: {{ quote $v.kafka.sasl }}}
  {{- end }}
  {{- range $service := .services }}
  {{- $access := index $v $service }}
  {{- range $setting, $value := dict "CONNECT_TIMEOUT" $v.connectTimeout "USER" $access.user "TLS" (ternary "true" "" $access.tls.enabled) "TLS_SERVER_NAME" $access.tls.serverName }}
  {{- if $value }}
  - {name: FARESIM_{{ upper $service }}_{{ $setting }}, value: {{ include "faresim.text" $value }}}
  {{- end }}
  {{- end }}
  {{- end }}
  {{- range $variable, $_ := include "faresim.secrets" . | fromYaml }}
  - {name: {{ $variable }}, value: /secrets/{{ $variable }}}
  {{- end }}
volumeMounts:
  {{- if include "faresim.secrets" . }}
  - {name: secrets, mountPath: /secrets, readOnly: true}
  {{- end }}
  - {name: tmp, mountPath: /tmp}
{{- end }}

{{/* What every pod has. Takes values and services; its last key is volumes. */}}
{{- define "faresim.pod" -}}
automountServiceAccountToken: false
enableServiceLinks: false # a Service named faresim-kafka would set variables that look like ours
terminationGracePeriodSeconds: 40
securityContext:
  runAsNonRoot: true
  runAsUser: 65532
  runAsGroup: 65532
  fsGroup: 65532
  seccompProfile: {type: RuntimeDefault}
{{- with .values.image.pullSecrets }}
imagePullSecrets:
  {{- range . }}
  - name: {{ quote . }}
  {{- end }}
{{- end }}
{{- range $key := list "nodeSelector" "tolerations" "affinity" }}
{{- with index $.values $key }}
{{ $key }}: {{ toJson . }}
{{- end }}
{{- end }}
volumes:
  {{- with include "faresim.secrets" . | fromYaml }}
  - name: secrets
    projected:
      defaultMode: 288 # 0440
      sources:
        {{- range $variable, $secret := . }}
        - secret: {name: {{ quote $secret.name }}, items: [{key: {{ quote $secret.key }}, path: {{ $variable }}}]}
        {{- end }}
  {{- end }}
  - {name: tmp, emptyDir: {}}
{{- end }}
