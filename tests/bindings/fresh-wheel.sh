#!/bin/bash
# Tries the wheel from `cmake/dev.sh wheel` as a new user would: in a fresh minimal Debian 12 tree
# with Python, NumPy and no OpenBLAS, it runs the first example of docs/python.md. Needs root.
set -euo pipefail

cd "$(dirname "$0")/../.."
source cmake/packages.sh
need_packages mmdebstrap

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
# shellcheck disable=SC2016 # these are Markdown's backticks
sed -n '/^```python$/,/^```$/{/^```$/q;/^```/!p}' docs/python.md >"$scratch/example.py"
cat >"$scratch/new_user.sh" <<'INSIDE'
set -eux
test -z "$(find /usr -iname '*openblas*.so*')"
python3 -m venv --system-site-packages /tmp/venv
/tmp/venv/bin/pip install --no-index /tmp/*.whl
/tmp/venv/bin/python /tmp/example.py
cd /tmp/venv/lib/*/site-packages/proxcubic-*.dist-info/licenses
for holds in libopenblas liblapacke libeigen3 libhwy libgfortran; do grep "^==== $holds" NOTICES-*; done
grep 'GCC RUNTIME LIBRARY EXCEPTION' NOTICES-shared-libraries
INSIDE

mirror=$(debian_mirror)
# shellcheck disable=SC2016 # mmdebstrap expands this itself
mmdebstrap --variant=apt --format=null --include=python3-numpy,python3-venv \
  --customize-hook="copy-in $(echo build/wheel/*.whl "$scratch"/*) /tmp" \
  --customize-hook='chroot "$1" sh /tmp/new_user.sh' \
  bookworm /dev/null "$mirror"
