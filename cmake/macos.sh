#!/bin/bash
# Cross-compiles for macOS on arm64 with Zig's Clang and libc++ 19. The library and the examples are
# linked, the command is not, and nothing is run.
# Started by `dev.sh macos`. Usage: macos.sh FOLDER [CMAKE_ARG...]
set -euo pipefail

folder=$(realpath -m "${1:?usage: macos.sh FOLDER}")
root=$(dirname "$(dirname "$(realpath "$0")")")
cd "$root"
toolchain=(-DCMAKE_SYSTEM_NAME=Darwin -DCMAKE_SYSTEM_PROCESSOR=arm64
  -DCMAKE_C_COMPILER="$folder/cc" -DCMAKE_CXX_COMPILER="$folder/c++" -DCMAKE_AR="$folder/ar"
  -DCMAKE_RANLIB="$folder/ranlib" -DCMAKE_INSTALL_NAME_TOOL=false)
source cmake/packages.sh
source cmake/building.sh
source cmake/cross.sh

need_python_tools cross cmake/cross-requirements.txt
zig=$(echo "$python_tools"/lib/*/site-packages/ziglang/zig)
# macOS has std::to_chars for doubles from 13.3.
target="-target aarch64-macos.13.3 -fno-sanitize=undefined"
for tool in "cc $target" "c++ $target" ar ranlib; do
  printf '#!/bin/sh\nexec "%s" %s "$@"\n' "$zig" "$tool" >"$folder/${tool%% *}"
  chmod +x "$folder/${tool%% *}"
done

add_openblas macosx_11_0_arm64
add_highway
add_headers eigen3 eigen3/Eigen
add_headers zlib zlib.h zconf.h
add_headers liblzma lzma.h lzma
add_headers libutf8proc utf8proc.h
# These three are headers alone, and so serve any system.
mkdir -p "$prefix/share/cmake"
cp -r /usr/include/{CLI,fast_float,nlohmann} "$prefix/include"
cp -r /usr/share/cmake/{CLI11,nlohmann_json} /usr/lib/cmake/FastFloat "$prefix/share/cmake"

cross_configure -DCMAKE_BUILD_TYPE=None -DBUILD_TESTING=OFF -DIconv_IS_BUILT_IN=ON \
  -DCMAKE_DISABLE_FIND_PACKAGE_MPI=ON "${@:2}"
build "$folder/build" libproxcubic.dylib capi/examples/all proxcubic_input proxcubic_command
"$folder/c++" -std=c++20 -Isrc -Iinclude -c src/cli/main.cpp -o "$folder/main.o"
