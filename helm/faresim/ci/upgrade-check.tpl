{{/* For deploy/check.sh, which has no cluster: checks an upgrade against the objects in global.installed. */}}
{{- include "faresim.checkUpgrade" (merge (dict "release" "study" "image" "faresim:2") .Values.global.installed) }}
