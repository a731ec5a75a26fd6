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

# Fills $venv from a list of requirements.
install_python_packages() {
  local pip=("$venv/bin/python" -m pip install --quiet) package
  cmp -s "$1" "$venv/requirements.txt" && return
  python3 -m venv "$venv"
  # A GLM peer that will not install is named in the report, and the others still run.
  if ! "${pip[@]}" -r "$1"; then
    sed 's/ *#.*//; /^$/d' "$1" | while read -r package; do
      "${pip[@]}" "$package" || echo "could not install $package" >&2
    done
  fi
  # scikit-survival asks for an older scikit-learn, but its Cox solver runs on the current one.
  if grep -q scikit-survival "$1"; then "${pip[@]}" --upgrade --no-deps scikit-learn; fi
  cp "$1" "$venv/requirements.txt"
}

build() {
  need command
  need_packages libbenchmark-dev
  cmake -S "$root" -B "$root/build/bench" -G Ninja -DCMAKE_BUILD_TYPE=Release -DBUILD_TESTING=OFF \
    -DPROXCUBIC_COMMAND=ON -DPROXCUBIC_BENCHMARKS=ON
  cmake --build "$root/build/bench" --target "$1"
}

build_library() {
  build proxcubic_cli
  export PROXCUBIC_LIBRARY=$root/build/bench/libproxcubic.so
}

build_oracle() {
  cc -O3 -march=native -fopenmp-simd -shared -fPIC -I"$root/include" "$here/oracle.c" -lm \
    -o "$cache/oracle.$$"
  mv "$cache/oracle.$$" "$cache/oracle.so" # another run may have the old one loaded
}

# The file is named after its sources, so that it is built once. It finds the library by its soname,
# and so uses whichever build the harness has loaded.
build_problems() {
  local sources digest flags
  mapfile -t sources < <(find "$here/callbacks" -name '*.cpp' | sort)
  digest=$(find "$here/callbacks" -name '*pp' | sort | xargs -d '\n' cat "$0" | sha256sum)
  export PROXCUBIC_PROBLEMS=$cache/problems-${digest:0:16}.so
  [[ ! -f $PROXCUBIC_PROBLEMS ]] || return 0
  read -ra flags < <(pkg-config --cflags --libs openblas lapacke)
  c++ -std=c++20 -O2 -shared -fPIC -I"$root/include" -I"$here/callbacks" "${sources[@]}" \
    "$PROXCUBIC_LIBRARY" "${flags[@]}" -o "$cache/problems.$$"
  mv "$cache/problems.$$" "$PROXCUBIC_PROBLEMS"
}

run_harness() {
  LD_LIBRARY_PATH=${PROXCUBIC_LIBRARY%/*} PYTHONPATH=$here:$root/capi/python/src \
    PYTHONPYCACHEPREFIX=$cache/pycache "$venv/bin/python" -m harness "$@"
}

need library
need_packages python3-venv
if [[ ${1:-} =~ ^(callbacks|control|float32|passes|sums)$ ]]; then
  venv=$cache/venv-callbacks requirements=$here/callbacks/requirements.txt
elif [[ ${1:-} == streams ]]; then
  venv=$cache/venv-streams requirements=$here/streams-requirements.txt
  need_packages time
elif [[ ${1:-} == constraints ]]; then
  venv=$cache/venv-constraints requirements=$here/constraints-requirements.txt
else
  venv=$cache/venv requirements=$here/requirements.txt
  need_packages python3-dev bible-kjv edict fortunes wordnet-base \
    r-cran-{ggplot2,glmnet,janeaustenr,kernlab,mlbench,modeldata} \
    r-bioc-{all,bladderbatch,hsmmsinglecell}
fi
[[ ${1:-} =~ ^(callbacks|constraints|control|float32|streams|sums)$ ]] || need_packages dataset-fashion-mnist
if [[ ${1:-} == kernels ]]; then
  build kernels >&2
  exec "$root/build/bench/tests/bench/kernels" --benchmark_report_aggregates_only=true \
    --benchmark_enable_random_interleaving=true
fi
install_python_packages "$requirements" >&2
[[ ${PROXCUBIC_LIBRARY:-} ]] || build_library >&2

case ${1:-} in
  callbacks | float32)
    build_problems
    OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 run_harness "$@"
    ;;
  control)
    export PROXCUBIC_CONTROL=$cache/control
    cc -O3 -march=native -fopenmp-simd -I"$root/include" "$here/control.c" \
      "$PROXCUBIC_LIBRARY" -o "$PROXCUBIC_CONTROL"
    OPENBLAS_NUM_THREADS=1 run_harness "$@"
    ;;
  passes)
    build_oracle
    run_harness "$@"
    ;;
  *) run_harness "$@" ;;
esac
