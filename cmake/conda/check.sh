#!/bin/bash
# Builds with conda-forge's packages. Started by `dev.sh conda`.
# Usage: check.sh FOLDER gcc|clang|package|julia [CMAKE_ARG...]
set -euo pipefail

usage="usage: check.sh FOLDER gcc|clang|package|julia"
folder=$(realpath -m "${1:?$usage}")
job=${2:?$usage}
root=$(realpath "$(dirname "$0")/../..")
cd "$root"
source cmake/packages.sh
source cmake/building.sh

# enter PACKAGE... activates this job's environment, which is made on first use.
enter() {
  need_conda_tools "$job" "$@"
  set +u # the packages' own scripts read variables that are not set
  eval "$(micromamba shell activate --shell bash --prefix "$conda_tools")"
  set -u
}

dependencies=(cli11 cmake eigen fast_float libhwy libiconv liblzma-devel libutf8proc ninja
  nlohmann_json openblas pkg-config r-mass r-survival zlib)

# run_tests CMAKE_ARG...
run_tests() {
  configure "$folder/$job" -DCMAKE_PREFIX_PATH="$folder/$job/prefix;$conda_tools" \
    -DCMAKE_IGNORE_PREFIX_PATH="/usr;/usr/local;/" -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON \
    -DPROXCUBIC_DEBIAN_TESTS=OFF "$@"
  build "$folder/$job" all
  PROXCUBIC_PROBLEMS=200 check "$folder/$job"
}

case $job in
  gcc)
    enter "${dependencies[@]}" gcc_linux-64 gxx_linux-64 gmock rapidcheck
    run_tests "${@:3}"
    ;;
  clang)
    # conda-forge builds GoogleTest and RapidCheck for libstdc++ alone.
    need_packages googletest
    enter "${dependencies[@]}" clang clangxx libcxx-devel
    export CC=clang CXX=clang++ CXXFLAGS=-stdlib=libc++
    install_googletest "$folder/$job/googletest" "$folder/$job/prefix"
    run_tests -DPROXCUBIC_RAPIDCHECK=OFF "${@:3}"
    ;;
  package)
    enter rattler-build
    mkdir -p "$folder/packages"
    PROXCUBIC_VERSION=$(project_version) PROXCUBIC_CMAKE_ARGS=${*:3} rattler-build build \
      --recipe cmake/conda/recipe.yaml --channel conda-forge --output-dir "$folder/packages"
    ;;
  julia)
    need library command
    configure build
    build build libproxcubic.so proxcubic_static
    for part in runtime development; do
      cmake --install build --component $part --prefix "$folder/$job" >/dev/null
    done
    enter julia=1.12
    capi/julia/check.sh "$folder/$job"
    ;;
  *) echo "$usage" >&2 && exit 2 ;;
esac
