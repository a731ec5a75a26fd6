#!/bin/bash
# Cross-compiles the DLL with MinGW-w64, and runs its tests and examples under Wine.
# Started by `dev.sh windows`. Usage: windows.sh FOLDER [CMAKE_ARG...]
set -euo pipefail

folder=$(realpath -m "${1:?usage: windows.sh FOLDER}")
root=$(dirname "$(dirname "$(realpath "$0")")")
cd "$root"
toolchain=(-DCMAKE_SYSTEM_NAME=Windows -DCMAKE_SYSTEM_PROCESSOR=x86_64
  -DCMAKE_C_COMPILER=x86_64-w64-mingw32-gcc-posix -DCMAKE_CXX_COMPILER=x86_64-w64-mingw32-g++-posix)
source cmake/packages.sh
source cmake/building.sh
source cmake/cross.sh

add_openblas win_amd64
add_highway
add_headers eigen3 eigen3/Eigen
install_googletest "$folder/googletest" "$prefix" "${toolchain[@]}"
cross_configure -DCMAKE_CROSSCOMPILING_EMULATOR=wine -DPROXCUBIC_COMMAND=OFF \
  -DPROXCUBIC_RAPIDCHECK=OFF "${@:2}"
build "$folder/build" all
cp "$prefix"/lib/*.dll "$folder/build"

diff <(grep -oP '^ +\Kpxc_\w+' cmake/proxcubic.map | sort) \
  <(x86_64-w64-mingw32-objdump -p "$folder"/build/libproxcubic-1.dll |
    sed -n '/Name Pointer\] Table/,/^$/s/.*[0-9]\] //p' | sort)

export WINEPREFIX=$folder/wine WINEDEBUG=-all
mkdir -p "$WINEPREFIX"
# One server for all the tests. Its helpers would keep a test's output open if that started them.
wineserver --persistent
trap 'wineserver --kill' EXIT
wineboot >/dev/null 2>&1
check "$folder/build"
