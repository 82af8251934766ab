#!/bin/bash
# sysroot.sh FOLDER PACKAGE...: unpacks Debian 12's arm64 packages and all that they need into
# FOLDER, for `branchmark trace record --sysroot`. FOLDER/versions lists what is there.
set -euo pipefail
. "$(dirname "$0")/debian.sh"

[ $# -ge 2 ] || fail "name a folder and at least one package"
mkdir -p "$1"
root=$(realpath "$1")
shift

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
private_apt "$work" arm64 deb bookworm
apt-get -qq install --download-only --no-install-recommends "$@" >/dev/null

touch "$root/versions"
for package in "$work"/cache/archives/*.deb; do
    dpkg-deb -x "$package" "$root"
    dpkg-deb -W --showformat '${Package} ${Version}\n' "$package"
done >"$work/versions"
awk '!seen[$1]++' "$work/versions" "$root/versions" | sort >"$work/all"
mv "$work/all" "$root/versions"

# An absolute link would lead out of the folder, to this machine's own files.
find "$root" -type l -lname '/*' -print0 | while IFS= read -r -d '' link; do
    ln -sfnr "$root$(readlink "$link")" "$link"
done

# Without a list of its own, the loader would search this machine's.
mkdir -p "$root/etc"
touch "$root/etc/ld.so.cache"
