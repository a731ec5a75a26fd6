# shellcheck shell=bash
# Runs checks so that one run shows every failure. The caller names a new file in `failures`.

TIMEFORMAT='-- %0R s; CPU %0U s user and %0S s system'

# step COMMAND... runs and times the command, and notes it if it fails.
step() {
  echo "== $*"
  time "$@" || echo "$*" >>"${failures:?}"
}

# Lists the steps that failed, and fails if there are any.
report_steps() {
  if [[ -s ${failures:?} ]]; then
    sed 's/^/FAILED: /' "$failures"
    return 1
  fi
  echo "Every step passed, in $SECONDS s."
}
