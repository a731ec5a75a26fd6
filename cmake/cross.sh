# shellcheck shell=bash
# What windows.sh and macos.sh share. They set `folder`, and `toolchain` to CMake's arguments.
# The dependencies go to $prefix, and are kept for the next run.

prefix=${folder:?}/prefix
export PKG_CONFIG_LIBDIR=$prefix/lib/pkgconfig PKG_CONFIG_PATH=
mkdir -p "$prefix/include" "$PKG_CONFIG_LIBDIR"

# add_openblas WHEEL_PLATFORM unpacks PyPI's build of OpenBLAS.
add_openblas() {
  [[ ! -e $prefix/include/cblas.h ]] || return 0
  need_python_tools cross cmake/cross-requirements.txt
  local platform
  for platform in "$1" manylinux_2_28_x86_64; do
    "${python_tools:?}/bin/pip" install --quiet --disable-pip-version-check --no-deps --no-compile \
      --platform "$platform" --target "$folder/$platform" scipy-openblas32==0.3.34.481.8
  done
  cp -r "$folder/$1"/scipy_openblas32/{lib,include} "$prefix"
  # In the Windows wheel, these lack their semicolons.
  cp "$folder/$platform"/scipy_openblas32/include/lapack*.h "$prefix/include"
}

# Compiles Debian's source package of Highway.
add_highway() {
  [[ ! -e $PKG_CONFIG_LIBDIR/libhwy.pc ]] || return 0
  local work=$folder/highway
  local apt=(apt-get -qq -o "Dir::Etc::SourceList=$work/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$work/lists" -o "Dir::Cache=$work" -o Debug::NoLocking=1
    -o APT::Sandbox::User="$(id -un)" -o APT::Update::Post-Invoke::=)
  rm -rf "$work"
  mkdir -p "$work/lists/partial"
  echo "deb-src [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $(debian_mirror)" \
    bookworm main >"$work/sources.list"
  (cd "$work" && "${apt[@]}" update && "${apt[@]}" source highway >/dev/null)
  install_dependency "$work"/highway-*/ "$work/build" "$prefix" "${toolchain[@]:?}" \
    -DCMAKE_BUILD_TYPE=Release -DBUILD_TESTING=OFF -DHWY_ENABLE_{CONTRIB,EXAMPLES,TESTS}=OFF
  cp -r "$work"/highway-*/hwy/contrib "$prefix/include/hwy" # only its headers are used
}

# add_headers PACKAGE NAME... offers headers of this machine, and a PACKAGE.pc without a library.
add_headers() {
  printf 'Name: %s\nDescription:\nVersion: %s\nCflags: -I%s\n' "$1" \
    "$(env -u PKG_CONFIG_LIBDIR pkg-config --modversion "$1")" "$prefix/include" >"$PKG_CONFIG_LIBDIR/$1.pc"
  local name
  for name in "${@:2}"; do ln -sf "/usr/include/$name" "$prefix/include"; done
}

# cross_configure CMAKE_ARG...
cross_configure() {
  configure "$folder/build" "${toolchain[@]}" -DCMAKE_FIND_ROOT_PATH="$prefix" \
    -DCMAKE_PREFIX_PATH="$prefix" -DCMAKE_FIND_ROOT_PATH_MODE_PROGRAM=NEVER \
    -DCMAKE_FIND_ROOT_PATH_MODE_{LIBRARY,INCLUDE,PACKAGE}=ONLY "$@"
}
