#!/bin/bash
# Builds the Debian packages into FOLDER. Started by `dev.sh deb`.
set -euo pipefail

output=$(realpath -m "${1:?usage: build.sh FOLDER}")
root=$(realpath "$(dirname "$0")/../..")
cd "$root"
source cmake/building.sh
work=$output/work
rm -rf "$work" "$output"/*proxcubic*.deb

# dpkg-buildpackage wants debian/ at the top of the sources, so it works on a copy.
sources=$work/proxcubic
mkdir -p "$sources/capi"
cp -r CMakeLists.txt LICENSE README.md cmake docs include src cmake/debian "$sources"
find capi -mindepth 1 -maxdepth 1 ! -name rust ! -name julia ! -name python -exec cp -r -t "$sources/capi" {} +
cat LICENSE - >"$sources/debian/copyright" <<'END'

The NOTICES file in this folder has the licences of the code that is compiled in.
END

version=$(project_version)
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
