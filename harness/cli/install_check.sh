#!/usr/bin/env bash
# Installs Branchmark from a copy of the checkout, by `cargo install --git` and by `make dist`. Then
# deletes the copy, and takes an entry through its whole loop with each binary.
set -euo pipefail
cd "$(dirname "$0")/../.."
checkout=$PWD
export CARGO_TARGET_DIR=${CARGO_TARGET_DIR:-$checkout/target}
mkdir -p "$CARGO_TARGET_DIR"
CARGO_TARGET_DIR=$(cd "$CARGO_TARGET_DIR" && pwd)
name=branchmark-install-check
work=$(mktemp -d)
forget_source() { rm -rf "${work:?}/$name" "${CARGO_HOME:-$HOME/.cargo}"/git/{db,checkouts}/"$name"-*; }
trap 'forget_source; rm -rf "$work"' EXIT

mkdir "$work/$name"
tar -c --exclude=./target --exclude=./.git . | tar -xm -C "$work/$name"
cd "$work/$name"
# Two more builds of every design would show nothing more about installing.
sed -i '/^branchmark-.*\.path/{/gshare\|bimodal/!d}' predictors/catalog/Cargo.toml
cargo update --quiet --workspace --offline
git init -q
git add -A
git -c user.name=check -c user.email=check@example.invalid -c commit.gpgsign=false commit -qm "A copy"

# The dependencies are those that the tests built. Our own crates, built twice, are not optimised.
sed -n 's/^name = "\(branchmark.*\)"/profile.dev.package.\1 = { opt-level = 0, incremental = false }/p' Cargo.lock >"$work/quick.toml"
cargo install --config "$work/quick.toml" --quiet --locked --profile dev --git "file://$work/$name" --root "$work/git" branchmark
make -s dist CARGO="cargo --quiet --config $work/quick.toml" DIST_PROFILE=dev DIST_FOLDER="$work"
mkdir "$work/dist"
tar -xzf "$work"/*.tar.gz --strip-components=1 -C "$work/dist"
cp -R harness/cli/tests/entrant/cpp "$work/cpp"
cd "$work"
forget_source

export BRANCHMARK_CACHE=$work/cache CARGO_TARGET_DIR=$work/target
for way in git dist; do
  branchmark=$work/$way/bin/branchmark
  "$branchmark" new "by-$way"
  "$branchmark" run "./by-$way,./cpp" --max-branches 2000
  "$branchmark" audit "./by-$way" --max-branches 500
  (cd "by-$way" && cargo test --quiet --lib)
done
echo "both installs work with no checkout"
