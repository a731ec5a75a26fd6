#!/bin/bash
# Usage: cmake/dev.sh COMMAND
# Each command first installs the Debian packages that it lacks, with sudo where needed.
#
#   demo [CMAKE_ARG...]   build the library and the command, and solve a sparse logistic regression
#   test [CMAKE_ARG...]   build everything in build/ and run the tests
#   lint [PATH...]        clang-format, clang-tidy, ruff, mypy and shellcheck; all files by default
#   asan [--quick] [CMAKE_ARG...]
#                         run the tests under AddressSanitizer and UndefinedBehaviorSanitizer;
#                         --quick has fewer random problems, and omits UBSan's checks of pointers
#   tsan [CMAKE_ARG...]   run the tests of threading under ThreadSanitizer
#   aarch64               cross-compile the library, and run its tests under qemu-user
#   windows [CMAKE_ARG...]
#                         cross-compile the DLL with MinGW-w64, and run its tests under Wine
#   macos [CMAKE_ARG...]  cross-compile the library and the command for macOS on arm64; runs nothing
#   conda gcc|clang [CMAKE_ARG...]
#                         build and test with conda-forge's packages; needs micromamba
#   conda package [CMAKE_ARG...]
#                         build the conda package in build/conda/packages, and try it
#   conda julia           test the Julia package with conda-forge's Julia 1.12, and the library in build/
#   mpich                 run the MPI tests with MPICH
#   abi [--reset]         record additions to the ABI; --reset starts a major version's record
#   tables                rewrite the tables in docs/options.md from the library's own lists
#   deb                   build the Debian packages in build/deb
#   wheel                 build the Python source distribution in build/wheel, and from it a wheel
#                         with all the libraries it needs
#   release               all that a release must pass besides .ci/run; needs root
set -euo pipefail

root=$(dirname "$(dirname "$(realpath "$0")")")
# shellcheck source=cmake/packages.sh
source "$root/cmake/packages.sh"
# shellcheck source=cmake/building.sh
source "$root/cmake/building.sh"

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
  # The kernels are the slowest files to instrument, so those that this CPU cannot run are left out.
  local flags=
  grep -qw avx512vl /proc/cpuinfo || flags=-DHWY_BROKEN_TARGETS=HWY_AVX3
  CC=clang-16 CXX=clang++-16 configure "$1" -DCMAKE_BUILD_TYPE=None -DCMAKE_CXX_FLAGS="$flags" \
    -DCMAKE_EXE_LINKER_FLAGS=-fuse-ld=mold "${@:2}"
}

run_asan() {
  local folder=build/asan skipped=
  if [[ ${1:-} == --quick ]]; then
    shift
    # These checks of each access through a pointer add about half to the time of the build.
    folder=build/asan-quick skipped=alignment,null,object-size,pointer-overflow,vptr
    export PROXCUBIC_PROBLEMS=200
  fi
  configure_sanitized $folder -DPROXCUBIC_SANITIZE=address,undefined \
    -DPROXCUBIC_NO_SANITIZE="$skipped" "$@"
  build $folder all
  check $folder
}

run_tsan() {
  configure_sanitized build/tsan -DPROXCUBIC_SANITIZE=thread -DPROXCUBIC_TEST_FILES=thread "$@"
  build build/tsan library_tests
  check build/tsan --label-regex library
}

run_aarch64() {
  need library aarch64
  "$root/cmake/aarch64.sh" "$root/build/aarch64"
}

run_windows() {
  need windows
  "$root/cmake/windows.sh" "$root/build/windows" "$@"
}

run_macos() {
  need library command macos
  "$root/cmake/macos.sh" "$root/build/macos" "$@"
}

run_conda() { "$root/cmake/conda/check.sh" "$root/build/conda" "$@"; }

run_mpich() {
  need library command tests mpich
  configure build -DBUILD_TESTING=ON
  build build proxcubic_cli mpich_programs
  check build --build-config MPICH --tests-regex '^mpich'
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

run_release() {
  local job dev=$root/cmake/dev.sh strict=-DCMAKE_COMPILE_WARNING_AS_ERROR=ON
  # shellcheck source=cmake/steps.sh
  source "$root/cmake/steps.sh"
  need library command tests sanitizers
  failures=$(mktemp)
  trap 'rm -f "$failures"' EXIT
  step "$dev" test "$strict"
  step env PROXCUBIC_PROBLEMS=10000 PROXCUBIC_SECONDS=2 "$root/build/tests/robustness/property_test"
  step "$dev" mpich
  step "$dev" asan "$strict"
  step "$dev" tsan "$strict"
  step "$root/tests/cli/fuzz/run.sh" 60
  step "$dev" aarch64
  step "$dev" windows "$strict"
  step "$dev" macos "$strict"
  for job in gcc clang package julia; do step "$dev" conda $job; done
  step "$root/tests/packaging/fetch_content.sh"
  step "$dev" deb
  step "$root/tests/packaging/debian.sh"
  step "$dev" wheel
  step "$root/tests/bindings/fresh-wheel.sh"
  report_steps
}

if [[ $(type -t "run_${1:-}") == function ]]; then
  "run_$1" "${@:2}"
else
  sed -n '2,/^set /s/^# \?//p' "$0"
  [[ ${1:-} == --help ]] || exit 2
fi
