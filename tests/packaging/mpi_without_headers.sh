#!/bin/bash
# With Debian's openmpi-bin but not libopenmpi-dev, mpicc names folders that do not exist. The build
# must then leave out proxcubic-mpi, and not fail.
set -euo pipefail

root=$(realpath "$(dirname "$0")/../..")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cat >"$work/mpicc" <<MOCK
#!/bin/sh
case \$1 in
  -showme:compile) echo -I$work/absent ;;
  -showme:incdirs) echo $work/absent ;;
  -showme:*) echo -lm ;;
  *) exit 1 ;;
esac
MOCK
chmod +x "$work/mpicc"
PATH=$work:$PATH cmake -S "$root" -B "$work/build" -G Ninja -DBUILD_TESTING=OFF
targets=$(ninja -C "$work/build" -t targets all)
[[ $targets == *proxcubic_cli* && $targets != *proxcubic_mpi* ]]
