#!/bin/bash
# Usage: cmake/dev.sh COMMAND
# Each command first installs the Debian packages that it lacks, with sudo where needed.
#
#   demo [CMAKE_ARG...]   build the library and the command, and solve a sparse logistic regression
#   test [CMAKE_ARG...]   build everything in build/ and run the tests
#   lint [PATH...]        clang-format, clang-tidy, ruff, mypy and shellcheck; all files by default
set -euo pipefail

root=$(dirname "$(dirname "$(realpath "$0")")")
# shellcheck source=cmake/packages.sh
source "$root/cmake/packages.sh"

# configure FOLDER [CMAKE_ARG...]
configure() {
  local folder=$root/$1 first_time=()
  shift
  if [[ ! -e $folder/CMakeCache.txt ]]; then
    first_time=(-G Ninja -DCMAKE_UNITY_BUILD=ON)
    if command -v ccache >/dev/null; then first_time+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache); fi
  fi
  cmake -S "$root" -B "$folder" --log-level=WARNING "${first_time[@]}" "$@"
}

# build FOLDER TARGET...
build() {
  cmake --build "$root/$1" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target "${@:2}"
}

# check FOLDER [CTEST_ARG...]
check() {
  ctest --test-dir "$root/$1" --parallel "$(nproc)" --output-on-failure --no-tests=error "${@:2}"
}

run_demo() {
  need library command
  configure build -DBUILD_TESTING=OFF "$@"
  build build all
  "$root/build/capi/examples/sparse_logistic"
}

run_test() {
  need library command tests
  configure build -DBUILD_TESTING=ON "$@"
  build build all
  check build
}

run_lint() {
  need library command tests lint
  configure build/lint -DCMAKE_UNITY_BUILD=OFF -DCMAKE_EXPORT_COMPILE_COMMANDS=ON >/dev/null
  "$root/cmake/lint.sh" "$@"
}

if [[ $(type -t "run_${1:-}") == function ]]; then
  "run_$1" "${@:2}"
else
  sed -n '2,/^set /s/^# \?//p' "$0"
  [[ ${1:-} == --help ]] || exit 2
fi
