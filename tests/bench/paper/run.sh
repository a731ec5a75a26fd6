#!/bin/bash
# Compares the methods with the baselines of the paper. Installs and builds what that needs.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
root=$(realpath "$here/../../..")
cache=${XDG_CACHE_HOME:-$HOME/.cache}/proxcubic-bench
python=$cache/venv/bin/python

# shellcheck source=cmake/packages.sh
source "$root/cmake/packages.sh"
{
  need library
  need_packages python3-venv
  [[ -x $python ]] || python3 -m venv "$cache/venv"
  "$python" -m pip install --quiet matplotlib numpy scikit-learn scipy
  c++ -std=c++20 -O3 -march=native -shared -fPIC -I"$root/include" "$here"/*.cpp -o "$cache/paper.so"
  if [[ -z ${PROXCUBIC_LIBRARY:-} ]]; then
    cmake -B "$root/build/bench" -S "$root" -G Ninja -DBUILD_TESTING=OFF
    ninja -C "$root/build/bench" libproxcubic.so
    export PROXCUBIC_LIBRARY=$root/build/bench/libproxcubic.so
  fi
} >&2
export LD_LIBRARY_PATH=${PROXCUBIC_LIBRARY%/*} PYTHONPATH=$here/..:$root/capi/python/src
OPENBLAS_NUM_THREADS=1 exec "$python" -B -m paper "$@"
