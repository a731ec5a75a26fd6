# shellcheck shell=bash
# The Debian packages that each job needs, and how to get them. Sourced by the other scripts.

# Prints those of the named packages that are missing, one a line; without dpkg, none.
missing_packages() {
  command -v dpkg-query >/dev/null || return 0
  local package
  for package in "$@"; do
    [[ $(dpkg-query -Wf '${db:Status-Status}' "$package" 2>/dev/null) == installed* ]] ||
      echo "$package"
  done
}

# Installs those of the named packages that are missing.
need_packages() {
  if ! command -v dpkg-query >/dev/null; then
    echo "No apt here; going on as if the likes of these were installed: $*" >&2
    return
  fi
  local missing apt=(env DEBIAN_FRONTEND=noninteractive apt-get -o DPkg::Lock::Timeout=300)
  mapfile -t missing < <(missing_packages "$@")
  ((${#missing[@]} > 0)) || return 0
  echo "Installing ${missing[*]}" >&2
  ((EUID == 0)) || apt=(sudo "${apt[@]}")
  "${apt[@]}" -qq update >&2
  "${apt[@]}" -qq install --no-install-recommends "${missing[@]}" >&2
}

# Prints the packages that the named jobs need.
packages_for() {
  local job packages=()
  for job in "$@"; do
    case $job in
      library)
        packages+=(build-essential cmake ninja-build pkg-config libeigen3-dev libhwy-dev
          liblapacke-dev libopenblas-dev) ;;
      command)
        packages+=(libcli11-dev libfast-float-dev liblzma-dev libutf8proc-dev nlohmann-json3-dev
          zlib1g-dev) ;;
      tests)
        packages+=(abigail-tools libgmock-dev libgtest-dev libopenblas0-openmp
          libopenblas0-serial libopenmpi-dev librapidcheck-dev openmpi-bin python3 qemu-user
          r-cran-mass r-cran-survival) ;;
      sanitizers) packages+=(clang-16 libclang-rt-16-dev llvm-16 mold) ;;
      lint) packages+=(clang-format-16 clang-tidy-16 git libbenchmark-dev python3-venv shellcheck) ;;
      aarch64) packages+=(g++-aarch64-linux-gnu qemu-user r-cran-mass r-cran-survival) ;;
      windows)
        packages+=(cmake dpkg-dev g++-mingw-w64-x86-64-posix googletest libeigen3-dev ninja-build
          pkg-config python3-venv r-cran-mass r-cran-survival wine wine64) ;;
      macos) packages+=(dpkg-dev python3-venv) ;;
      mpich) packages+=(libmpich-dev mpich) ;;
      deb) packages+=(debhelper libopenmpi-dev) ;;
      wheel) packages+=(python3-venv) ;;
      *) echo "need: unknown job $job" >&2 && return 2 ;;
    esac
  done
  echo "${packages[@]}"
}

# Installs what the named jobs need.
need() {
  local listed packages
  listed=$(packages_for "$@") || return
  read -ra packages <<<"$listed"
  need_packages "${packages[@]}"
}

# Prints the address that apt gets Debian 12 from.
debian_mirror() {
  local mirror
  # shellcheck disable=SC2016 # apt expands this
  mirror=$(apt-get indextargets --format '$(REPO_URI)' 'Origin: Debian' 'Codename: bookworm' | sed -n 1p)
  echo "${mirror:?apt has no source for Debian 12; run apt-get update}"
}

# need_python_tools NAME REQUIREMENTS sets python_tools to a cached environment that has them.
need_python_tools() {
  python_tools=${XDG_CACHE_HOME:-$HOME/.cache}/proxcubic-$1
  cmp -s "$2" "$python_tools/requirements.txt" && return
  python3 -m venv "$python_tools"
  "$python_tools/bin/pip" install --quiet --disable-pip-version-check --no-compile -r "$2"
  cp "$2" "$python_tools/requirements.txt"
}

# need_conda_tools NAME PACKAGE... sets conda_tools to a cached environment of conda-forge's packages.
need_conda_tools() {
  conda_tools=${XDG_CACHE_HOME:-$HOME/.cache}/proxcubic-conda-$1
  cmp -s - "$conda_tools/packages.txt" <<<"${*:2}" && return
  command -v micromamba >/dev/null || { echo "This needs micromamba on the PATH." >&2 && return 1; }
  rm -rf "$conda_tools"
  micromamba create --yes --quiet --prefix "$conda_tools" --override-channels \
    --channel conda-forge "${@:2}" >&2
  echo "${*:2}" >"$conda_tools/packages.txt"
}
