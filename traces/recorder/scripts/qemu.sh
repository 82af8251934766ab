#!/bin/bash
# Builds a qemu-aarch64 that can load plugins, from Debian's source, into the user's cache folder,
# where `branchmark trace record` looks for it. Debian's own binaries are too old or refuse plugins.
set -euo pipefail
. "$(dirname "$0")/debian.sh"

qemu=$CACHE/qemu-aarch64
if [ -x "$qemu" ]; then
    echo "$qemu is built already; delete it to build again"
    exit
fi

debian_mirror >/dev/null
missing=()
for package in build-essential pkg-config libglib2.0-dev ninja-build python3-venv xz-utils; do
    [ "$(dpkg-query -W -f '${db:Status-Status}' $package 2>/dev/null)" = installed ] || missing+=("$package")
done
if [ ${#missing[@]} -gt 0 ]; then
    [ "$(id -u)" = 0 ] || fail "building QEMU needs more packages: sudo apt-get install ${missing[*]}"
    echo "installing ${missing[*]}"
    apt-get -qq update || true # an unrelated source may be out of reach; the install says if it matters
    DEBIAN_FRONTEND=noninteractive apt-get -qq install --no-install-recommends "${missing[@]}" >/dev/null
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

# Plugins can read registers from QEMU 9 on, which Debian 12 has only as a backport.
suite=$(. /etc/os-release && echo "$VERSION_CODENAME")
[ "$suite" != bookworm ] || suite=bookworm-backports
private_apt "$work/apt" "$(dpkg --print-architecture)" deb-src "$suite"
apt-get -qq source --download-only --tar-only qemu
mkdir source build
tar -xf qemu_*.orig.tar.* -C source --strip-components=1

python3 -m venv tools
tools/bin/pip -q --disable-pip-version-check install meson==1.5.0 pycotap==1.3.1

echo "building QEMU $(cat source/VERSION); this takes a few minutes"
cd build
{
    ../source/configure --python="$work/tools/bin/python3" --target-list=aarch64-linux-user \
        --without-default-features --enable-plugins --disable-system --disable-tools --disable-docs \
        --disable-download --disable-install-blobs --disable-werror --disable-debug-info &&
        ninja qemu-aarch64
} >log 2>&1 || {
    tail -n 30 log >&2
    fail "QEMU did not build"
}
mkdir -p "$CACHE"
install -s qemu-aarch64 "$qemu.partial"
mv "$qemu.partial" "$qemu"
echo "built $qemu"
