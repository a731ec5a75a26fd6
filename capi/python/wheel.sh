#!/bin/bash
# Builds a wheel that needs only Python, NumPy and the C and C++ runtimes. Usage: wheel.sh FOLDER
# Started by `cmake/dev.sh wheel`.
set -euo pipefail

folder=$(realpath -m "${1:?usage: wheel.sh FOLDER}")
cd "$(dirname "$0")/../.."
source cmake/packages.sh
need_python_tools wheel capi/python/wheel-requirements.txt
PATH=$python_tools/bin:$PATH

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

pip wheel --disable-pip-version-check --no-deps --no-build-isolation --wheel-dir "$scratch/bare" \
  --config-settings "build-dir=$folder/cmake" ./capi/python
# Copies in the shared libraries that it needs, under names of their own that no other library asks for.
auditwheel repair --wheel-dir "$scratch/repaired" "$scratch"/bare/*.whl

# Their licences must travel with them. auditwheel lists the Debian packages that it drew on.
wheel unpack --dest "$scratch/unpacked" "$scratch"/repaired/*.whl
metadata=$(echo "$scratch"/unpacked/*/*.dist-info)
{
  grep -oP 'pkg:deb/\w+/\K[^@]+' "$metadata"/sboms/auditwheel.cdx.json
  printf '%s\n' liblapacke-dev libopenblas-dev # these are inside the library itself
} | sort -u | xargs -I{} cp /usr/share/doc/{}/copyright "$metadata/licenses/{}"
rm -f "$folder"/*.whl
wheel pack --dest-dir "$folder" "$scratch"/unpacked/*
