#!/bin/bash
# Installs what the benchmarks need, builds the library and runs one suite. See --help.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
root=$(realpath "$here/../..")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/proxcubic-bench
mkdir -p "$cache"
# shellcheck source=cmake/packages.sh
source "$root/cmake/packages.sh"

# rpy2 then needs no compiler, at installation or later.
export RPY2_CFFI_MODE=ABI

install_python_packages() {
  local pip=("$cache/venv/bin/python" -m pip install --quiet) package
  cmp -s "$here/requirements.txt" "$cache/venv/requirements.txt" && return
  python3 -m venv "$cache/venv"
  # A peer that will not install is named in the report, and the others still run.
  if ! "${pip[@]}" -r "$here/requirements.txt"; then
    sed 's/ *#.*//; /^$/d' "$here/requirements.txt" | while read -r package; do
      "${pip[@]}" "$package" || echo "could not install $package" >&2
    done
  fi
  cp "$here/requirements.txt" "$cache/venv/"
}

build() {
  cmake -S "$root" -B "$root/build/bench" -G Ninja -DCMAKE_BUILD_TYPE=Release -DBUILD_TESTING=OFF \
    -DPROXCUBIC_COMMAND=OFF -DPROXCUBIC_BENCHMARKS=ON
  cmake --build "$root/build/bench" --target "$1"
}

build_library() {
  build libproxcubic.so
  export PROXCUBIC_LIBRARY=$root/build/bench/libproxcubic.so
}

build_oracle() {
  cc -O3 -march=native -fopenmp-simd -shared -fPIC -I"$root/include" "$here/oracle.c" -lm \
    -o "$cache/oracle.$$"
  mv "$cache/oracle.$$" "$cache/oracle.so" # another run may have the old one loaded
}

# Prints the folder of one build of OpenBLAS. It is unpacked, not installed, so that the system's
# default stays as it is.
unpack_openblas() {
  local folder=$cache/openblas-$1
  if [[ ! -d $folder/usr ]]; then
    mkdir -p "$folder"
    (cd "$folder" && apt-get download "libopenblas0-$1" && dpkg-deb -x ./*.deb .) >&2
  fi
  echo "$folder"/usr/lib/*/"openblas-$1"
}

run_harness() {
  PYTHONPATH=$here PYTHONPYCACHEPREFIX=$cache/pycache "$cache/venv/bin/python" -m harness "$@"
}

need library
need_packages dataset-fashion-mnist python3-dev python3-venv r-cran-glmnet libbenchmark-dev
if [[ ${1:-} == kernels ]]; then
  build kernels >&2
  exec "$root/build/bench/tests/bench/kernels" --benchmark_report_aggregates_only=true \
    --benchmark_enable_random_interleaving=true
fi
install_python_packages >&2
[[ ${PROXCUBIC_LIBRARY:-} || " $* " == *" --help "* ]] || build_library >&2

case ${1:-} in
  callbacks)
    build_oracle
    run_harness "$@"
    ;;
  threads)
    for build in pthread openmp; do
      folder=$(unpack_openblas "$build")
      LD_LIBRARY_PATH=$folder run_harness "$@"
    done
    ;;
  *) run_harness "$@" ;;
esac
