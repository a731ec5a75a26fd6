#!/bin/bash
# Lints and tests the crates against an installed library. Usage: check.sh PREFIX
# shellcheck source=tests/bindings/common.sh
source "$(dirname "$0")/../../tests/bindings/common.sh"

if ! cargo clippy --version || ! cargo fmt --version; then
  rustup component add clippy rustfmt ||
    { echo "This needs Rust 1.81 or later, with clippy and rustfmt." >&2 && exit 1; }
fi
check_declarations rust

cd capi/rust
export CARGO_TARGET_DIR=$root/build/rust CARGO_PROFILE_DEV_DEBUG=0 CARGO_INCREMENTAL=0
cargo fmt --all --check
cargo clippy --quiet --workspace --all-targets --all-features -- --deny warnings
RUSTDOCFLAGS='--deny warnings' cargo doc --quiet --no-deps --all-features
cargo test --quiet --all-features

echo "docs/rust.md, in a new project with a git dependency:"
cd "$scratch"
cargo new --quiet --vcs none --lib newcomer
cd newcomer
cargo add --quiet proxcubic --git "file://$root" --rev "$(git -C "$root" rev-parse HEAD)"
extract_examples rust src/bin rs
for example in src/bin/*.rs; do
  cargo run --quiet --bin "$(basename "$example" .rs)" >/dev/null
  echo "  $example ran"
done
