#!/bin/bash
# Builds the source distribution, and from it a wheel that needs only Python, NumPy and the C and
# C++ runtimes. Started by `cmake/dev.sh wheel`. Usage: wheel.sh FOLDER
set -euo pipefail

folder=$(realpath -m "${1:?usage: wheel.sh FOLDER}")
cd "$(dirname "$0")/../.."
source cmake/packages.sh
need_python_tools wheel capi/python/wheel-requirements.txt
PATH=$python_tools/bin:$PATH

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

python -B -m build --no-isolation --outdir "$scratch/bare" capi/python
# Copies in the shared libraries that it needs, under names of their own that no other library asks for.
auditwheel repair --wheel-dir "$scratch/repaired" "$scratch"/bare/*.whl

# Their licences must travel with them. auditwheel lists the Debian packages that it drew on.
wheel unpack --dest "$scratch/unpacked" "$scratch"/repaired/*.whl
metadata=$(echo "$scratch"/unpacked/*/*.dist-info)
copied=$(grep -oP 'pkg:deb/\w+/\K[^@]+' "$metadata"/sboms/auditwheel.cdx.json | sort -u |
  xargs dpkg-query --listfiles | grep '\.so\.' | paste -sd';')
cmake -DOUTPUT="$metadata/licenses/NOTICES-shared-libraries" -DFILES="$copied" -P cmake/notices.cmake

mkdir -p "$folder"
rm -f "$folder"/*.whl "$folder"/*.tar.gz
mv "$scratch"/bare/*.tar.gz "$folder"
wheel pack --dest-dir "$folder" "$scratch"/unpacked/*
