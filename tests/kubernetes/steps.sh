# The steps that the tests in `run` are made of. A JOB is `coordinator` or `workers`.
# shellcheck shell=bash disable=SC2154

# The seconds to wait for anything. Only a failing test waits so long.
patience=150

# work_in NAME: gives the test a namespace, and moves to its own copy of the manifests, with credentials.
# The test ends by stopping its pods and showing their logs.
work_in() {
  namespace=$1
  dir=$work/$1
  pods=$work/cluster/pods/$1
  mkdir "$dir"
  cp -r deploy/kubernetes "$dir/manifests"
  cd "$dir/manifests" || return
  rm -rf credentials
  cp "$KUBECONFIG" "$dir/kubeconfig"
  KUBECONFIG=$dir/kubeconfig
  kubectl config set-context --current --namespace="$1"
  kubectl create namespace "$1"
  kubectl label namespace "$1" pod-security.kubernetes.io/enforce=restricted
  eventually "$patience" answers serviceaccount/default
  trap 'show_state || true; kubectl delete jobs --all' EXIT
}

# Briefly, so that the line that failed stays in sight.
show_state() {
  kubectl get jobs,pods --no-headers | sed -n 1,10p
  # shellcheck disable=SC2012
  ls -t "$pods"/*/log | sed -n 1,5p | xargs tail -n 4 "$work/cluster/node.log"
}

make_campaign_credentials() { bash -ec "$(grep -o 'mutopt credentials .*' kustomization.yaml)"; }

# from_the_manual TEXT: runs the manual's first block of shell commands that holds the text.
from_the_manual() {
  local block
  block=$(awk -v text="$1" '
    /^```/ { if (shell && index(block, text)) { printf "%s", block; exit }; shell = /^```sh/; block = ""; next }
    { block = block $0 "\n" }' "$manual")
  [[ -n $block ]]
  timeout $((3 * patience)) bash -exc "$block"
}

# apply_with COORDINATORS WORKERS: applies the manifests with so many pods. Either alone computes nothing.
apply_with() {
  (($1 == 1)) || sed -i "s/parallelism: .*/parallelism: $1/" coordinator.yaml
  sed -i "s/parallelism: .*/parallelism: $2/" workers.yaml
  kubectl apply -k .
}

# small_campaign N: writes a campaign of about a second.
small_campaign() { printf 'n = "%s"\nlambda = "1,8"\nruns = 3\n' "$1" >campaign.toml; }

# The campaign's folder on the volume.
results() { echo "$work/cluster/claims/$(kubectl get pvc mutopt-results -o 'jsonpath={.metadata.uid}')/results"; }

# same_as_a_local_run DIR: of campaign.toml.
same_as_a_local_run() {
  mutopt run campaign.toml --out "$dir/local"
  same_dataset "$1" "$dir/local"
}

runs_done() { mutopt status "$1" --format json 2>/dev/null | count 'done' || echo 0; }

has_more_done_than() { (($(runs_done "$1") > $2)); }

# await_progress DIR: until the campaign has one more result than now.
await_progress() { eventually "$patience" has_more_done_than "$1" "$(runs_done "$1")"; }

# await JOB FIELD VALUE: until that field of the Job's status has the value.
await() { kubectl wait "job/mutopt-$1" --for="jsonpath={.status.$2}=$3" --timeout="${patience}s"; }

# ends JOB Complete|Failed REASON: and none of its pods is left running.
ends() {
  kubectl wait "job/mutopt-$1" --for="condition=$2" --timeout="${patience}s"
  [[ $(kubectl get "job/mutopt-$1" -o "jsonpath={.status.conditions[?(@.type=='$2')].reason}") == "$3" ]]
  [[ -z $(kubectl get pods --selector="job-name=mutopt-$1" --field-selector=status.phase=Running -o name) ]]
}

both_jobs_complete() {
  ends workers Complete SuccessPolicy
  ends coordinator Complete SuccessPolicy
}

# find_pod JOB INDEX: sets `pod` to the one at that index which is running and has a handler for TERM.
# A container's first process ignores a signal that it has no handler for.
find_pod() {
  local folder caught
  for folder in "$pods/mutopt-$1-$2"-*; do
    [[ -s $folder/pid && ! -e $folder/status ]] || continue
    caught=$(awk '/^SigCgt/ { print $2 }' "/proc/$(<"$folder/pid")/status" 2>/dev/null) || continue
    pod=${folder##*/}
    ((0x${caught:-0} & 1 << 14)) && return
  done
  return 1
}

# await_pod JOB INDEX: waits for `find_pod`.
await_pod() { eventually "$patience" find_pod "$@"; }

# signal NAME: to the container of `pod`, behind Kubernetes' back.
signal() { kill "-$1" "$(<"$pods/$pod/pid")"; }

# exited STATUS: waits for `pod` to end, which it must with that status.
exited() {
  eventually "$patience" test -s "$pods/$pod/status"
  [[ $(<"$pods/$pod/status") == "$1" ]]
}

# evict [GRACE_SECONDS]: asks for the eviction of `pod`, as `kubectl drain` does.
evict() {
  kubectl create --raw "/api/v1/namespaces/$namespace/pods/$pod/eviction" -f - <<JSON
{"apiVersion": "policy/v1", "kind": "Eviction", "metadata": {"name": "$pod"},
 "deleteOptions": {"gracePeriodSeconds": ${1:-null}}}
JSON
}

# side_by_side TEST...: checks them all at once, since each mostly waits.
side_by_side() {
  local test
  local -A ids
  for test in "$@"; do
    (
      check "$test"
      ((failed == 0))
    ) >"$work/$test.log" &
    ids[$test]=$!
  done
  for test in "$@"; do
    if wait "${ids[$test]}"; then passed=$((passed + 1)); else failed=$((failed + 1)); fi
    cat "$work/$test.log"
  done
}
