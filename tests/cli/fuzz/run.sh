#!/bin/bash
# Builds the readers' libFuzzer targets under ASan and UBSan, and runs each for SECONDS.
# Usage: run.sh SECONDS [TARGET...]    Work and findings are kept in build/fuzz.
set -euo pipefail

seconds=${1:?usage: run.sh SECONDS [libsvm|table|model]...}
shift
targets=("$@")
((${#targets[@]} > 0)) || targets=(libsvm table model)

root=$(cd "$(dirname "$0")/../../.." && pwd)
samples=$root/tests/cli/samples
mkdir -p "$root/build/fuzz"
cd "$root/build/fuzz"

compile() {
  "${FUZZ_CXX:-clang++-16}" -std=c++20 -O1 -gline-tables-only -D_GLIBCXX_ASSERTIONS \
    -fsanitize=fuzzer,address,undefined -fno-sanitize-recover=all \
    -I"$root/src" -I"$root/include" "$@"
}

# One translation unit compiles several times faster than twenty.
if [[ ! -e readers.o || -n $(find "$root/src/cli" -newer readers.o -print -quit) ]]; then
  printf '#include "%s"\n' "$root"/src/cli/{input/*,output/{base64,json},model/model}.cpp >readers.cpp
  compile -c readers.cpp
fi

mkdir -p libsvm.corpus table.corpus model.corpus
for pair in libsvm:svm table:csv; do
  sample=$samples/data.${pair#*:}
  corpus=${pair%:*}.corpus
  cp "$sample" "$corpus/plain"
  gzip <"$sample" >"$corpus/gzip"
  xz -0 <"$sample" >"$corpus/xz"
  iconv -f UTF-8 -t UTF-16 <"$sample" >"$corpus/utf16"
  { cat "$samples/${pair%:*}-v1.json" && printf '\f' && cat "$sample"; } >"model.corpus/${pair%:*}"
done
sed 's/^51,/NA,/; s/Oslo/'"'O, slo'"'/; s/^62/"1,062"/' "$samples/data.csv" >table.corpus/gaps
sed 's/^red/1:0.5/; s/^[gb][a-z]*/0:2/' "$samples/data.svm" >libsvm.corpus/weights
sed 's/"input"/"missing": "impute", &/; s/"number"/&,"mean":2,"indicator":false/g' model.corpus/table \
  >model.corpus/imputing
{ printf 'sep=;\r\nTitle\r\n' && tr ',.' ';,' <"$samples/data.csv"; } >table.corpus/semicolons

for target in "${targets[@]}"; do
  compile "$root/tests/cli/fuzz/$target.cpp" readers.o -lz -llzma -lutf8proc -o "$target"
  if ! "./$target" -max_total_time="$seconds" -max_len=2048 -timeout=30 "$target.corpus" \
    2>"$target.log"; then
    tail -n 60 "$target.log"
    exit 1
  fi
  echo "$target: $(tail -n 1 "$target.log")"
done
