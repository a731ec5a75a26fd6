#!/bin/bash
# Builds the last commit through FetchContent, with the tests' and the command's libraries hidden.
# Files compile one by one here, so a missing #include that a unity build hides is found.
# Usage: fetch_content.sh [CMAKE_ARG...]
set -euo pipefail

here=$(dirname "$(realpath "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cmake -S "$here/fetch_content" -B "$work" -G Ninja --log-level=WARNING --no-warn-unused-cli \
  -DCMAKE_BUILD_TYPE=None -DCMAKE_DISABLE_FIND_PACKAGE_{GTest,rapidcheck,CLI11}=ON \
  -Durl="file://$(git -C "$here" rev-parse --show-toplevel)" -Dtag="$(git -C "$here" rev-parse HEAD)" \
  "$@"
cmake --build "$work" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}"
ctest --test-dir "$work" --output-on-failure --no-tests=error
