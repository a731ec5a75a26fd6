#!/bin/bash
# Installs a build, moves the tree, and uses it from an empty folder in each way the manual gives.
# Usage: install.sh BUILD_FOLDER VERSION
set -euxo pipefail

here=$(dirname "$(realpath "$0")")
build=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

cmake --install "$build" --prefix installed
mv installed moved
cp "$here"/../../capi/examples/*.c "$here/find_package/CMakeLists.txt" .

[[ $(moved/bin/proxcubic --version) == *"$2"* ]]
[[ $(ldd moved/bin/proxcubic) == *"$work/moved/"* ]]
test -s moved/share/man/man1/proxcubic.1
grep 'Mozilla Public License Version 2.0' moved/share/doc/proxcubic/NOTICES-library
grep '^==== libcli11' moved/share/doc/proxcubic/NOTICES-command

cmake -S . -B build -DCMAKE_PREFIX_PATH="$work/moved"
cmake --build build
ctest --test-dir build --output-on-failure --no-tests=error

PKG_CONFIG_PATH=$(dirname "$(find "$work/moved" -name proxcubic.pc)")
export PKG_CONFIG_PATH
[[ $(pkg-config --modversion proxcubic) == "$2" ]]
read -ra shared < <(pkg-config --cflags --libs proxcubic)
read -ra static < <(pkg-config --cflags --libs --static proxcubic)

cc sparse_glm.c "${shared[@]}" -o shared
LD_LIBRARY_PATH=$(pkg-config --variable=libdir proxcubic) ./shared

cc sparse_glm.c -l:libproxcubic.a -Wl,--as-needed "${static[@]}" -o static
rm -r moved
./static
build/static
