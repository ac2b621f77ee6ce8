#!/usr/bin/env bash
# Lints and renders the deployment files. It builds no image and needs no cluster.
set -euo pipefail
cd "$(dirname "$0")/.."
checkers=.cache/checkers
rendered=.cache/rendered
chart=helm/faresim
# shellcheck source=deploy/stack/need.sh
. deploy/stack/need.sh

deploy/stack/install.sh
if ! cmp -s deploy/requirements.txt $checkers/requirements.txt; then
  python3 -m venv --clear $checkers
  $checkers/bin/pip install --quiet --disable-pip-version-check --requirement deploy/requirements.txt
  cp deploy/requirements.txt $checkers/
fi
PATH=$PWD/$checkers/bin:$PWD/.cache/stack/bin:$PATH:$PWD/.cache/helm/bin
command -v helm >/dev/null || from_conda_forge helm kubernetes-helm=4.2.0 "$PWD/.cache/helm"

shellcheck .ci/run deploy/*.sh deploy/stack/*.sh tools/*.sh tools/bench/*.sh
hadolint deploy/Dockerfile
check-jsonschema --builtin-schema vendor.compose-spec deploy/compose.yaml
promtool check config deploy/prometheus/prometheus.yml
promtool test rules deploy/prometheus/alerts_test.yml

mkdir -p $rendered
helm lint --strict --quiet $chart
helm lint --strict --quiet $chart --values $chart/ci/everything-values.yaml
helm template study $chart --set run.enabled=true >$rendered/defaults.yaml
# Kubernetes' own schemas do not know the PodMonitor.
helm template study $chart --values $chart/ci/everything-values.yaml --set podMonitor.enabled=false >$rendered/everything.yaml
kubernetes-validate --strict $rendered/*.yaml

for mistake in kafka.password=plain-text clickhouse.address=user:password@host clickhouse.parameters.password=plain-text \
  worker.replica=3 run.scenario=with-no-claim.yaml; do
  if ! { helm template study $chart --set $mistake 2>&1 || true; } | grep 'schema' >/dev/null; then
    echo "the values schema lets $mistake through" >&2
    exit 1
  fi
done

# 90% of 3 GiB is 2,899,102,924 bytes.
for text in 'GOMEMLIMIT, value: "2899102924"' '/faresim?log_comment=a%26b&max_memory_usage=4000000000&read_timeout=5m"'; do
  grep -qF "$text" $rendered/everything.yaml || fail "the rendered chart lacks $text"
done
if grep -q ':latest' $rendered/defaults.yaml; then fail "the default image has no fixed tag"; fi

job_name() { helm template study $chart --is-upgrade --set run.enabled=true "$@" | grep -o 'study-faresim-run-.*'; }
[[ $(job_name) == "$(job_name --set worker.replicas=9)" ]] || fail "adding workers replaces the job"
[[ $(job_name) != "$(job_name --set run.id=next)" ]] || fail "a new run id keeps the old job"

# check_upgrade OUTCOME NEW_JOB OLD_JOB_CONDITIONS WORKER_IMAGE UPDATED_WORKERS
check_upgrade() {
  local labels='{"app.kubernetes.io/name": "faresim", "app.kubernetes.io/instance": "study"}' said
  said=$(helm template study $rendered/chart --set-json 'global.installed={"jobName": "'"$2"'",
    "jobs": [{"metadata": {"name": "old", "labels": '"$labels"'}, "status": {"conditions": ['"$3"']}}],
    "worker": {"spec": {"template": {"spec": {"containers": [{"image": "'"$4"'"}]}}},
      "status": {"replicas": 2, "updatedReplicas": '"$5"'}}}' 2>&1) && said=allowed
  [[ $said == *"$1"* ]] || fail "the upgrade ($*) gives: $said"
}
rm -rf $rendered/chart
cp -R $chart $rendered/chart
cp $chart/ci/upgrade-check.tpl $rendered/chart/templates/check.yaml
complete='{"type": "Complete", "status": "True"}'
check_upgrade allowed old "" faresim:2 1
check_upgrade abandon new "" faresim:2 2
check_upgrade abandon "" "" faresim:2 2
check_upgrade allowed new "$complete" faresim:2 2
check_upgrade allowed "" "$complete" faresim:1 2
check_upgrade "old workers" new "$complete" faresim:1 2
check_upgrade "old workers" new "$complete" faresim:2 1
