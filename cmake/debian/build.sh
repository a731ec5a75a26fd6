#!/bin/bash
# Builds the Debian packages into FOLDER. Started by `dev.sh deb`.
set -euo pipefail

output=$(realpath -m "${1:?usage: build.sh FOLDER}")
cd "$(dirname "$0")/../.."
work=$output/work
rm -rf "$work" "$output"/*proxcubic*.deb

# dpkg-buildpackage wants debian/ at the top of the sources, so it works on a copy.
sources=$work/proxcubic
mkdir -p "$sources/capi"
cp -r CMakeLists.txt README.md cmake docs include src cmake/debian "$sources"
find capi -mindepth 1 -maxdepth 1 ! -name rust ! -name julia ! -name python -exec cp -r -t "$sources/capi" {} +
cp LICENSE "$sources/debian/copyright"
# The shared library holds code of these two.
cat LICENSE /usr/share/doc/{libopenblas-dev,liblapacke-dev}/copyright |
  grep -v '^Format:' >"$sources/debian/libproxcubic1.copyright"

version=$(awk '/^#define PXC_VERSION_/ { print $3 }' include/proxcubic/proxcubic.h | paste -sd.)
date=$(git log -1 --format=%cD 2>/dev/null || date -R)
cat >"$sources/debian/changelog" <<END
proxcubic ($version) unstable; urgency=medium

  * Version $version.

 -- $(sed -n 's/^Maintainer: //p' cmake/debian/control)  $date
END

(cd "$sources" && DEB_BUILD_OPTIONS="noautodbgsym ${DEB_BUILD_OPTIONS:-}" \
  dpkg-buildpackage --build=binary --no-sign --jobs="${CMAKE_BUILD_PARALLEL_LEVEL:-auto}")
mv "$work"/*.deb "$output"
rm -r "$work"
ls "$output"/*.deb
