#!/bin/bash
# The part of debian.sh that runs inside the fresh tree, with the packages in /tmp.
set -euxo pipefail
cd /tmp

apt-get -qq install --no-install-recommends ./*.deb

read -ra flags < <(pkg-config --cflags --libs proxcubic)
cc /usr/share/doc/libproxcubic-dev/examples/sparse_glm.c "${flags[@]}"
./a.out
for example in /usr/share/doc/libproxcubic-dev/examples/*.c; do
  cc "$example" "${flags[@]}" -lm
  ./a.out
done
printf '1 1:2\n-1 1:1\n1 1:1\n-1 1:-1\n' | proxcubic fit - --l2 0.1
test -s /usr/share/man/man1/proxcubic.1.gz
test -x /usr/bin/proxcubic-mpi
for package in libproxcubic1 libproxcubic-dev; do
  for holds in libopenblas liblapacke libeigen3 libhwy; do
    grep "^==== $holds" /usr/share/doc/$package/NOTICES-library
  done
done
for package in proxcubic proxcubic-mpi; do
  for holds in libcli11 libfast-float nlohmann-json3; do
    grep "^==== $holds" /usr/share/doc/$package/NOTICES-command
  done
done

apt-get -qq purge libproxcubic1 libproxcubic-dev proxcubic proxcubic-mpi
[[ -z $(find /etc /usr /var/lib/dpkg -name '*proxcubic*') ]]
