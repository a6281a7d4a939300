# What the suites in tests/*/run share. Sourcing it moves to the root of the repository.
# shellcheck shell=bash

set -euo pipefail
cd "$(dirname "${BASH_SOURCE[0]}")/.."

passed=0
failed=0

# check FUNCTION: runs a test, which fails at its first failing command, and shows its output if so.
check() {
  local log status started=$SECONDS
  log=$(mktemp)
  set +e
  (
    set -eE
    trap 'echo "line $LINENO: $BASH_COMMAND" >&2' ERR
    "$1"
  ) >"$log" 2>&1
  status=$?
  set -e
  if ((status == 0)); then
    passed=$((passed + 1))
    echo "ok      ${1//_/ } ($((SECONDS - started)) s)"
  else
    failed=$((failed + 1))
    echo "FAILED  ${1//_/ }"
    tail -n 60 "$log" | sed 's/^/        /'
  fi
  rm -f "$log"
}

# Prints the count, and fails if any test did.
summarise() {
  echo "$passed passed, $failed failed"
  ((failed == 0))
}

# eventually SECONDS COMMAND...: waits for the command to succeed.
eventually() {
  local deadline=$((SECONDS + $1))
  shift
  until "$@"; do
    if ((SECONDS >= deadline)); then
      echo "gave up waiting for: $*" >&2
      return 1
    fi
    sleep 0.25
  done
}

# exits STATUS COMMAND...: the command ends with exactly that status.
exits() {
  local expected=$1 status=0
  shift
  "$@" || status=$?
  ((status == expected)) || {
    echo "status $status, not $expected: $*" >&2
    return 1
  }
}

# same_dataset DIR DIR: both campaigns are complete, and byte for byte the same but for timings.
same_dataset() {
  local file
  for file in summary optimal refined distributions runs traces; do
    cmp "$1/dataset/$file.csv" "$2/dataset/$file.csv"
  done
  grep -Eq '"complete": ?true' "$1/dataset/manifest.json"
  grep -Eq '"complete": ?true' "$2/dataset/manifest.json"
}

# need_debian COMMAND:PACKAGE...: installs the packages whose commands are missing.
need_debian() {
  local pair missing=()
  for pair in "$@"; do
    command -v "${pair%%:*}" >/dev/null || missing+=("${pair#*:}")
  done
  ((${#missing[@]} > 0)) || return 0
  # Suites may run side by side, and apt may not.
  DEBIAN_FRONTEND=noninteractive flock /var/lock/mutopt-apt sh -c \
    'apt-get update -qq && apt-get install -qq -y --no-install-recommends "$@"' sh "${missing[@]}" >/dev/null
}

# copy_binary PATH: copies $MUTOPT there, or else a development build, out of reach of later builds.
copy_binary() {
  if [[ -z ${MUTOPT:-} ]]; then
    cargo build --quiet --locked --bin mutopt
  fi
  cp "${MUTOPT:-${CARGO_TARGET_DIR:-target}/debug/mutopt}" "$1"
}

# run_locally MUTOPT SECONDS DIR: runs a campaign of about so many CPU seconds in DIR, and writes
# its flags to DIR.grid. Whatever the build and the machine, it is then long enough to disturb.
run_locally() {
  local TIMEFORMAT=%U cells='--n 24 --lambda 8,32' sample=8 seconds flags
  read -ra flags <<<"$cells --runs $sample"
  seconds=$({ time "$1" run "${flags[@]}" --out "$3.sample" >/dev/null 2>&1; } 2>&1)
  awk "BEGIN { print \"$cells --runs\", int($sample * $2 / ${seconds/,/.}) + 2 }" >"$3.grid"
  read -ra flags <"$3.grid"
  "$1" run "${flags[@]}" --out "$3" >/dev/null 2>&1
}

# count NAME: the first number of that name in the JSON on standard input.
count() {
  grep -oE "\"$1\": ?[0-9]+" | sed -n '1s/.*: *//p'
}

# under_way COMMAND...: the campaign whose status the command prints has results, and more to do.
under_way() {
  local status
  status=$("$@" --format json 2>/dev/null) &&
    (($(count 'done' <<<"$status") > 0 && $(count 'done' <<<"$status") < $(count total <<<"$status")))
}
