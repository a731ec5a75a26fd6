#!/bin/bash
# Runs every linter on the files under the given paths, or on all. Started by `dev.sh lint`.
set -euo pipefail

paths=()
(($# == 0)) || mapfile -t paths < <(realpath -e "$@")
((${#paths[@]} == $#)) || exit 2
cd "$(dirname "$0")/.."

# Debian 12 has no ruff, and its mypy is too old for NumPy's types.
python_tools=${XDG_CACHE_HOME:-$HOME/.cache}/proxcubic-lint
install_python_tools() {
  cmp -s cmake/lint-requirements.txt "$python_tools/requirements.txt" && return
  python3 -m venv "$python_tools"
  "$python_tools/bin/pip" install --quiet --disable-pip-version-check -r cmake/lint-requirements.txt
  cp cmake/lint-requirements.txt "$python_tools/requirements.txt"
}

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

install_python_tools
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
