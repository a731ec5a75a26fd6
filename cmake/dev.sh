#!/bin/bash
# Usage: cmake/dev.sh COMMAND
# Each command first installs the Debian packages that it lacks, with sudo where needed.
#
#   demo [CMAKE_ARG...]   build the library and the command, and solve a sparse logistic regression
#   test [CMAKE_ARG...]   build everything in build/ and run the tests
#   lint [PATH...]        clang-format, clang-tidy, ruff, mypy and shellcheck; all files by default
#   asan [CMAKE_ARG...]   run the tests under AddressSanitizer and UndefinedBehaviorSanitizer
#   tsan [CMAKE_ARG...]   run the tests of threading under ThreadSanitizer
#   aarch64 [--quick]     cross-compile the library, and run its tests under qemu-user
#   mpich                 run the MPI tests with MPICH
#   abi [--reset]         record additions to the ABI; --reset starts a major version's record
#   tables                rewrite the tables in docs/options.md from the library's own lists
#   deb                   build the Debian packages in build/deb
#   wheel                 build the Python package, with all the libraries it needs, in build/wheel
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
  configure build/lint -DCMAKE_UNITY_BUILD=OFF -DCMAKE_EXPORT_COMPILE_COMMANDS=ON \
    -DPROXCUBIC_BENCHMARKS=ON >/dev/null
  "$root/cmake/lint.sh" "$@"
}

# Clang instruments the code in far less time than GCC, and adds its own warnings.
configure_sanitized() {
  need library command tests sanitizers
  CC=clang-16 CXX=clang++-16 configure "$1" -DCMAKE_BUILD_TYPE=None "${@:2}"
}

run_asan() {
  configure_sanitized build/asan -DPROXCUBIC_SANITIZE=address,undefined "$@"
  build build/asan all
  check build/asan
}

run_tsan() {
  configure_sanitized build/tsan -DPROXCUBIC_SANITIZE=thread -DPROXCUBIC_TEST_FILES=thread "$@"
  build build/tsan library_tests
  check build/tsan --label-regex library
}

run_aarch64() {
  need library aarch64
  "$root/cmake/aarch64.sh" "$root/build/aarch64" "$@"
}

run_mpich() {
  need library command tests mpich
  configure build -DBUILD_TESTING=ON
  build build proxcubic_cli mpich_programs
  check build --tests-regex '^mpich'
}

# Runs a target that rewrites files in the source tree.
regenerate() {
  need library command tests
  configure build -DBUILD_TESTING=ON
  build build "$1"
}

run_abi() {
  if [[ ${1:-} == --reset ]]; then regenerate abi_reset; else regenerate abi_extend; fi
}

run_tables() { regenerate docs_tables; }

run_deb() {
  need library command deb
  "$root/cmake/debian/build.sh" "$root/build/deb"
}

run_wheel() {
  need library wheel
  "$root/capi/python/wheel.sh" "$root/build/wheel"
}

if [[ $(type -t "run_${1:-}") == function ]]; then
  "run_$1" "${@:2}"
else
  sed -n '2,/^set /s/^# \?//p' "$0"
  [[ ${1:-} == --help ]] || exit 2
fi
