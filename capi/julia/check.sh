#!/bin/bash
# Tests the package against an installed library. Usage: check.sh PREFIX
# shellcheck source=tests/bindings/common.sh
source "$(dirname "$0")/../../tests/bindings/common.sh"

check_declarations julia
julia=("$(tests/bindings/find-julia.sh)" --startup-file=no --depwarn=error --optimize=0)
"${julia[@]}" --version

# A depot that has a registry, even an empty one, does not download the general one.
export JULIA_DEPOT_PATH=$scratch/depot JULIA_PKG_OFFLINE=true JULIA_PKG_SERVER=
registry=$scratch/depot/registries/Empty
mkdir -p "$registry"
cat >"$registry/Registry.toml" <<REGISTRY
name = "Empty"
uuid = "$(</proc/sys/kernel/random/uuid)"
repo = "file://$registry"
[packages]
REGISTRY

JULIA_LOAD_PATH=capi/julia:@stdlib JULIA_NUM_THREADS=2 \
  "${julia[@]}" --check-bounds=yes capi/julia/test/runtests.jl

echo "docs/julia.md, in a new environment with the package added:"
extract_examples julia "$scratch/newcomer" jl
cd "$scratch/newcomer"
"${julia[@]}" --project=. -e '
  using Pkg
  Pkg.add(url=ARGS[1], rev=ARGS[2], subdir="capi/julia")
  for example in filter(endswith(".jl"), readdir())
      include(abspath(example))
      println(stderr, "  ", example, " ran")
  end' "file://$root" "$(git -C "$root" rev-parse HEAD)" >/dev/null
