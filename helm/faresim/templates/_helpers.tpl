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

{{/* What every container has. Takes values, services, resources and isJob; its last key is volumeMounts. */}}
{{- define "faresim.container" -}}
{{- $v := .values -}}
image: {{ printf "%s:%s" $v.image.repository $v.image.tag | quote }}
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
  - {name: FARESIM_PREFIX, value: {{ quote $v.prefix }}}
  - {name: FARESIM_KAFKA, value: {{ join "," $v.kafka.brokers | quote }}}
  - {name: FARESIM_CLICKHOUSE, value: {{ printf "clickhouse://%s/%s" $v.clickhouse.address $v.clickhouse.database | quote }}}
  {{- if has "temporal" .services }}
  - {name: FARESIM_TEMPORAL, value: {{ quote $v.temporal.address }}}
  - {name: FARESIM_TEMPORAL_NAMESPACE, value: {{ include "faresim.text" $v.temporal.namespace }}}
  {{- end }}
  {{- if $v.kafka.user }}
  - {name: FARESIM_KAFKA_SASL, value: {{ quote $v.kafka.sasl }}}
  {{- end }}
  {{- range $service := .services }}
  {{- $access := index $v $service }}
  {{- range $setting, $value := dict "USER" $access.user "TLS" (ternary "true" "" $access.tls.enabled) "TLS_SERVER_NAME" $access.tls.serverName }}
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
