#!/bin/bash
# Cross-compiles the library, and runs its tests under qemu-user. Started by `dev.sh aarch64`.
# Usage: aarch64.sh FOLDER
set -euo pipefail

folder=$(realpath -m "${1:?usage: aarch64.sh FOLDER}")
root=$(dirname "$(dirname "$(realpath "$0")")")
tree=$folder/root
libraries=$tree/usr/lib/aarch64-linux-gnu

# Unpacked and not installed, so that the system gains no second architecture.
unpack_packages() {
  local state=$folder/apt package
  local apt=(apt-get -qq -o APT::Architecture=arm64 -o APT::Architectures::=arm64
    -o "Dir::State::lists=$state/lists" -o "Dir::State::status=$state/status" -o "Dir::Cache=$state"
    -o Debug::NoLocking=1 -o APT::Sandbox::User="$(id -un)" -o APT::Update::Post-Invoke::=)
  rm -rf "$state" "$tree"
  mkdir -p "$state"/{lists,archives}/partial "$tree"
  touch "$state/status"
  "${apt[@]}" update
  "${apt[@]}" install --download-only --no-install-recommends \
    libeigen3-dev libgmock-dev libhwy-dev liblapacke-dev libopenblas-dev librapidcheck-dev
  # The compiler brings its own C and C++ runtimes.
  rm "$state"/archives/{libc6,libgcc-s1,libstdc++6}_*.deb
  for package in "$state"/archives/*.deb; do dpkg-deb --extract "$package" "$tree"; done
  # What update-alternatives would do.
  ln -sr "$libraries"/openblas-pthread/lib* "$libraries"
  for package in openblas:openblas blas-openblas:blas lapack-openblas:lapack; do
    ln -sr "$libraries/openblas-pthread/pkgconfig/${package%:*}.pc" "$libraries/pkgconfig/${package#*:}.pc"
  done
  touch "$tree/unpacked"
}

[[ -e $tree/unpacked ]] || unpack_packages
export PKG_CONFIG_SYSROOT_DIR=$tree PKG_CONFIG_LIBDIR=$libraries/pkgconfig:$tree/usr/share/pkgconfig
cmake -S "$root" -B "$folder" -G Ninja --log-level=WARNING -DCMAKE_UNITY_BUILD=ON \
  -DCMAKE_SYSTEM_NAME=Linux -DCMAKE_SYSTEM_PROCESSOR=aarch64 -DCMAKE_FIND_ROOT_PATH="$tree" \
  -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
  -DCMAKE_C_COMPILER=aarch64-linux-gnu-gcc -DCMAKE_CXX_COMPILER=aarch64-linux-gnu-g++ \
  -DCMAKE_CXX_FLAGS=-Wno-psabi -DCMAKE_EXE_LINKER_FLAGS="-Wl,-rpath-link,$libraries" \
  -DCMAKE_SHARED_LINKER_FLAGS="-L$libraries" -DPROXCUBIC_COMMAND=OFF \
  -DCMAKE_CROSSCOMPILING_EMULATOR="qemu-aarch64;-cpu;cortex-a72;-L;/usr/aarch64-linux-gnu;-E;LD_LIBRARY_PATH=$libraries"

jobs=${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}
cmake --build "$folder" --parallel "$jobs"
ctest --test-dir "$folder" --parallel "$jobs" --output-on-failure --no-tests=error
