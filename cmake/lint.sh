#!/bin/bash
# Runs every linter on the files under the given paths, or on all. Started by `dev.sh lint`.
set -euo pipefail

paths=()
(($# == 0)) || mapfile -t paths < <(realpath -e "$@")
((${#paths[@]} == $#)) || exit 2
cd "$(dirname "$0")/.."

source cmake/packages.sh
# Debian 12 has no ruff, and its mypy is too old for NumPy's types.
need_python_tools lint cmake/lint-requirements.txt

files_matching() {
  git ls-files --cached --others --exclude-standard -- "${paths[@]}" | grep -E "$1" |
    while read -r file; do [[ ! -f $file ]] || echo "$file"; done
}

failed=()
# lint PATTERN COMMAND...
lint() {
  local files
  mapfile -t files < <(files_matching "$1")
  ((${#files[@]} == 0)) || "${@:2}" "${files[@]}" || failed+=("${2##*/} ${3:-}")
}

lint '\.(c|h|cpp|hpp)$' clang-format-16 --dry-run --Werror
lint '\.sh$|^\.ci/run$' shellcheck --external-sources
lint '\.py$' "$python_tools/bin/ruff" format --quiet --diff
lint '\.py$' "$python_tools/bin/ruff" check --quiet
lint '\.py$' "$python_tools/bin/mypy"
lint '\.(c|cpp)$' python3 cmake/tidy.py build/lint

if ((${#failed[@]} > 0)); then
  printf 'Failed: %s\n' "${failed[@]}" >&2
  exit 1
fi
echo "Lint passed."
