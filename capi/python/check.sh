#!/bin/bash
# Tests the package against an installed library. Usage: check.sh PREFIX
# shellcheck source=tests/bindings/common.sh
source "$(dirname "$0")/../../tests/bindings/common.sh"

check_declarations python
need_packages cmake python3-venv r-cran-mass r-cran-survival
need_python_tools python capi/python/tests/requirements.txt
python=$python_tools/bin/python
# Without the first, scikit-learn skips one of its checks.
export SCIPY_ARRAY_API=1 OPENBLAS_NUM_THREADS=1

PYTHONPATH=capi/python/src "$python" -m pytest --quiet capi/python

extract_examples python "$scratch/newcomer" py
cd "$scratch/newcomer"
install=("$python" -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation
  --target "$scratch/site"
  "git+file://$root@$(git -C "$root" rev-parse HEAD)#subdirectory=capi/python")

echo "A build that lacks Highway names its package:"
mkdir "$scratch/bin"
cat >"$scratch/bin/dpkg-query" <<'MOCK'
#!/bin/sh
[ "$3" = libhwy-dev ] || echo installed
MOCK
chmod +x "$scratch/bin/dpkg-query"
complaint=$(! PATH=$scratch/bin:$PATH PKG_CONFIG_LIBDIR=$scratch "${install[@]}" 2>&1)
grep 'apt install libhwy-dev$' <<<"$complaint" || { echo "$complaint" >&2 && exit 1; }

echo "docs/python.md, with the package installed from git and without a library of its own:"
"${install[@]}" --config-settings wheel.cmake=false
for example in *.py; do
  PYTHONPATH=$scratch/site "$python" -W error "$example" >/dev/null
  echo "  $example ran"
done
