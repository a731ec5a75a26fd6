#!/bin/bash
# Tries the packages from `cmake/dev.sh deb` as a new user would: in a fresh minimal Debian 12 tree,
# apt installs them, the examples build and run, and a purge leaves nothing. Needs root.
set -euo pipefail

cd "$(dirname "$0")/../.."
# shellcheck source=cmake/packages.sh
source cmake/packages.sh
need_packages lintian mmdebstrap

packages=(build/deb/{libproxcubic1,libproxcubic-dev,proxcubic,proxcubic-mpi}_*.deb)
lintian --fail-on error,warning "${packages[@]}"

mirror=$(debian_mirror)
# shellcheck disable=SC2016 # mmdebstrap expands this itself
mmdebstrap --variant=apt --format=null --include=gcc,libc6-dev,pkg-config \
  --customize-hook="copy-in ${packages[*]} tests/packaging/new_user.sh /tmp" \
  --customize-hook='chroot "$1" /tmp/new_user.sh' \
  bookworm /dev/null "$mirror"
