#!/bin/bash
# Prints the path of a julia: the one on PATH, or else Debian 11's, since Debian 12 has none. That
# one is unpacked into the user's cache with the libraries this machine lacks; nothing is installed.
set -euo pipefail
command -v julia && exit

home=${XDG_CACHE_HOME:-$HOME/.cache}/proxcubic/julia

# Runs apt on Debian 11's archive alone, with lists of its own.
download() {
  local mirror
  # shellcheck disable=SC2016 # apt expands these
  mirror=$(apt-get indextargets --no-release-info --format '$(REPO_URI) $(RELEASE)' |
    awk '$2 ~ /^(bookworm|trixie|stable)$/ && !found++ { print $1 }')
  echo "deb [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg]" \
    "${mirror:?apt knows no Debian mirror; put a julia on PATH} bullseye main" >"$1/sources.list"
  mkdir -p "$1/lists/partial" "$1/archives/partial"
  local apt=(apt-get -qq -o "Dir::Etc::SourceList=$1/sources.list" -o Dir::Etc::SourceParts=-
    -o "Dir::State::Lists=$1/lists" -o "Dir::Cache=$1" -o Debug::NoLocking=1
    -o Acquire::Languages=none)
  "${apt[@]}" update
  "${apt[@]}" install --download-only --no-install-recommends julia
  # With a later libunwind, this Julia crashes when it throws an exception.
  (cd "$1/archives/partial" && "${apt[@]}" download libunwind8/bullseye && mv ./*.deb ..)
}

unpack() {
  local package link libraries
  for package in "$1"/archives/*.deb; do dpkg-deb --extract "$package" "$home"; done
  libraries=$(dirname "$home"/usr/lib/*/julia)
  # Julia's links to libraries that were not downloaded are to reach the machine's own.
  while read -r link; do
    ln -sf "$(realpath -ms "$(dirname "${link#"$home"}")/$(readlink "$link")")" "$link"
  done < <(find "$libraries/julia" -xtype l)
  libraries+=:${libraries/#"$home"\/usr/"$home"}
  cat >"$home/julia" <<LAUNCHER
#!/bin/sh
export LD_LIBRARY_PATH="\${LD_LIBRARY_PATH:+\$LD_LIBRARY_PATH:}$libraries"
exec "$home/usr/bin/julia" "\$@"
LAUNCHER
  chmod +x "$home/julia"
}

if [[ ! -x $home/julia ]]; then
  scratch=$(mktemp -d)
  trap 'rm -rf "$scratch"' EXIT
  chmod 755 "$scratch" # apt downloads as a user of its own
  mkdir -p "$home"
  download "$scratch" >&2
  unpack "$scratch"
fi
echo "$home/julia"
