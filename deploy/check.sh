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

shellcheck .ci/run deploy/*.sh deploy/stack/*.sh tools/bench/*.sh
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

for mistake in kafka.password=plain-text clickhouse.address=user:password@host worker.replica=3 run.scenario=with-no-claim.yaml; do
  if ! { helm template study $chart --set $mistake 2>&1 || true; } | grep 'schema' >/dev/null; then
    echo "the values schema lets $mistake through" >&2
    exit 1
  fi
done
