#!/bin/bash
# Times fashion-l2 on one process and on two ranks, in turns, since a shared machine's speed drifts.
# Two separate fits at once, and a plain read of the data, show what the machine allows. If
# PROXCUBIC_DATA names the folder of cases.tsv, it also counts what some of those cases send.
# PROXCUBIC_BUILD names a finished build to measure.
set -euo pipefail

root=$(realpath "$(dirname "$0")/../..")
# shellcheck source=cmake/packages.sh
source "$root/cmake/packages.sh"
need library command
need_packages dataset-fashion-mnist libopenmpi-dev openmpi-bin python3 xz-utils

build=$(realpath -m "${PROXCUBIC_BUILD:-$root/build/bench}")
if [[ ! ${PROXCUBIC_BUILD:-} ]]; then
  cmake -S "$root" -B "$build" -G Ninja -DCMAKE_BUILD_TYPE=Release -DBUILD_TESTING=OFF >&2
  cmake --build "$build" --target proxcubic_mpi >&2
fi
rounds=21
launch=$root/tests/mpi/launch.sh
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"

time_fashion() {
  mpicc -O2 -I"$root/include" "$root/tests/bench/sharding.c" -L"$build" -Wl,-rpath,"$build" \
    -lproxcubic -o timer
  zcat /usr/share/datasets/fashion-mnist/train-images-idx3-ubyte.gz >images
  zcat /usr/share/datasets/fashion-mnist/train-labels-idx1-ubyte.gz >labels
  export BIND_TO=core:overload-allowed
  for _ in $(seq "$rounds"); do
    "$launch" 1 ./timer images labels
    "$launch" 2 ./timer images labels
    "$launch" 2 ./timer images labels apart
  done </dev/null >table
  echo '| ranks | seconds | a plain read | peak MiB a rank | iterations | reductions | MB reduced | error |'
  echo '|---|---|---|---|---|---|---|---|'
  head -n 2 table
  cut -d '|' -f 3 table | paste - - - >seconds
  echo
  echo "Speed-up in $rounds rounds: $(awk '{ print $1 / $2 }' seconds | spread)"
  echo "Throughput of two separate fits: $(awk '{ print 2 * $1 / $3 }' seconds | spread)"
  cut -d '|' -f 4 table | paste - - - >reads
  echo "Speed-up of a plain read: $(awk '{ print $1 / $2 }' reads | spread)"
}

spread() {
  sort -g | awk '{ v[NR] = $1 }
    END { printf "median %.2f, from %.2f to %.2f", v[int((NR + 1) / 2)], v[1], v[NR] }'
}

# count CASE
count() {
  local data loss l1 l2 intercept optimum flags
  read -r _ data loss l1 l2 intercept optimum _ < <(grep "^$1\s" "$PROXCUBIC_DATA/cases.tsv")
  flags=(--loss "$loss" --l1 "$l1" --l2 "$l2" --set threads=1 --json)
  ((intercept)) || flags+=(--no-intercept)
  xz -dc "$PROXCUBIC_DATA/$data.svm.xz" >data.svm
  "$launch" 2 "$build/proxcubic-mpi" fit data.svm "${flags[@]}" </dev/null | python3 -c '
import json, sys
fit = json.load(sys.stdin)
counts = [fit[name] for name in ("rows", "features", "iterations", "reductions")]
sizes = "%.2f | %.1e" % (fit["reduced_bytes"] / 1e6, fit["objective"] / float(sys.argv[2]) - 1)
print("| " + " | ".join(map(str, [sys.argv[1], *counts, sizes])) + " |")' "$1" "$optimum"
}

time_fashion
[[ ${PROXCUBIC_DATA:-} ]] || exit 0
echo
echo '| case | rows | features | iterations | reductions | MB reduced | error |'
echo '|---|---|---|---|---|---|---|'
for case in ijcnn1-enet a9a-l1 a9a-l2 w8a-l1 news20-l1 news20-l2; do count "$case"; done
