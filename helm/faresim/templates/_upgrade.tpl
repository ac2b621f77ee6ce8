{{/*
Refuses an upgrade that would delete an unfinished job, or start a job while old workers still take its shards.
Takes release, jobs (those in the namespace), worker (the installed Deployment), image, and jobName (empty if none).
*/}}
{{- define "faresim.checkUpgrade" -}}
{{- $startsJob := not (empty .jobName) }}
{{- range .jobs }}
  {{- $labels := .metadata.labels | default dict }}
  {{- $isOurs := and (eq (get $labels "app.kubernetes.io/instance") $.release) (eq (get $labels "app.kubernetes.io/name") "faresim") }}
  {{- $ended := false }}
  {{- range dig "status" "conditions" list . }}
    {{- $ended = or $ended (and (has .type (list "Complete" "Failed")) (eq .status "True")) }}
  {{- end }}
  {{- if eq .metadata.name $.jobName }}
    {{- $startsJob = false }}
  {{- else if and $isOurs (not $ended) }}
    {{- fail (printf "this upgrade would abandon the running job %s; wait for it, or cancel its run with faresim runs cancel and delete the job" .metadata.name) }}
  {{- end }}
{{- end }}
{{- if and $startsJob .worker }}
  {{- $hasOldPods := ne (int (dig "status" "replicas" 0 .worker)) (int (dig "status" "updatedReplicas" 0 .worker)) }}
  {{- if or $hasOldPods (ne (first .worker.spec.template.spec.containers).image .image) }}
    {{- fail "this upgrade would start a run on the old workers; first upgrade with --set run.enabled=false --wait, and then enable the run" }}
  {{- end }}
{{- end }}
{{- end }}
