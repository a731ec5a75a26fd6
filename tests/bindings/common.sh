# shellcheck shell=bash
# The start of each binding's check.sh, whose argument is a prefix that holds the installed library.
set -euo pipefail

prefix=$(realpath -e "${1:?usage: check.sh PREFIX}")
root=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../..")
cd "$root"
source cmake/packages.sh
need_packages git pkg-config python3

package_file=$(find "$prefix" -name proxcubic.pc -print -quit)
PKG_CONFIG_PATH=$(dirname "${package_file:?no proxcubic.pc under $prefix}")
LD_LIBRARY_PATH=$(dirname "$PKG_CONFIG_PATH")${LD_LIBRARY_PATH:+:$LD_LIBRARY_PATH}
export PKG_CONFIG_PATH LD_LIBRARY_PATH

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

# Checks a language's binding against the header, and that new names in a header fail that check.
check_declarations() {
  local check=(python3 tests/bindings/declarations.py "$1") complaints expected
  "${check[@]}"
  cat include/proxcubic/proxcubic.h - >"$scratch/grown.h" \
    <<<'enum { PXC_NEW = 1 }; void pxc_new(void);'
  complaints=$(! "${check[@]}" --header "$scratch/grown.h" 2>&1)
  for expected in 'PXC_NEW has no binding' 'pxc_new has no binding' 'differs from the header'; do
    [[ $complaints == *"$expected"* ]] || { echo "The check missed: $expected" >&2 && return 1; }
  done
}

# extract_examples LANGUAGE FOLDER EXTENSION writes each code block of that page to a file.
extract_examples() {
  mkdir -p "$2"
  awk -v fence='```'"$1" -v folder="$2" -v extension="$3" '
    $0 == "```" { file = "" }
    file { print >file }
    $0 == fence { file = folder "/example" ++count "." extension }
    END { exit count == 0 }' "$root/docs/$1.md"
}
