# shellcheck shell=bash
# How the scripts configure, build and test. They set `root` to the checkout; a relative FOLDER is in it.

in_root() { (cd "${root:?}" && realpath -m "$1"); }

# configure FOLDER [CMAKE_ARG...]
configure() {
  local folder first_time=()
  folder=$(in_root "$1")
  if [[ ! -e $folder/CMakeCache.txt ]]; then
    first_time=(-G Ninja -DCMAKE_UNITY_BUILD=ON)
    if command -v ccache >/dev/null; then first_time+=(-DCMAKE_CXX_COMPILER_LAUNCHER=ccache); fi
  fi
  cmake -S "$root" -B "$folder" --log-level=WARNING "${first_time[@]}" "${@:2}"
}

# build FOLDER TARGET...
build() {
  cmake --build "$(in_root "$1")" --parallel "${CMAKE_BUILD_PARALLEL_LEVEL:-$(nproc)}" --target "${@:2}"
}

# check FOLDER [CTEST_ARG...]
check() {
  ctest --test-dir "$(in_root "$1")" --parallel "${CTEST_PARALLEL_LEVEL:-$(nproc)}" \
    --output-on-failure --no-tests=error "${@:2}"
}

# install_dependency SOURCES FOLDER PREFIX [CMAKE_ARG...]
install_dependency() {
  cmake -S "$1" -B "$2" -G Ninja --log-level=ERROR -Wno-deprecated --no-warn-unused-cli \
    -DCMAKE_INSTALL_PREFIX="$3" -DCMAKE_INSTALL_LIBDIR=lib "${@:4}"
  build "$2" install >/dev/null
}

# install_googletest FOLDER PREFIX [CMAKE_ARG...] compiles Debian's sources of it, for a C++ library
# that no distribution has built it with.
install_googletest() {
  [[ -e $2/lib/libgtest.a ]] || install_dependency /usr/src/googletest "$@"
}

project_version() {
  awk '/^#define PXC_VERSION_/ { print $3 }' "$root/include/proxcubic/proxcubic.h" | paste -sd.
}
