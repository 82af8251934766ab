# Shared by the scripts beside this one: a private apt that fetches from the machine's own Debian
# mirror and leaves the machine's lists and packages alone.

CACHE=${XDG_CACHE_HOME:-$HOME/.cache}/branchmark

fail() {
    echo "error: $*" >&2
    exit 1
}

# Prints the mirror from which this machine takes its own release.
debian_mirror() {
    command -v apt-get >/dev/null || fail "this needs Debian's apt; run it on Debian or in a Debian container"
    local release mirror
    release=$(. /etc/os-release && echo "${VERSION_CODENAME:-}")
    mirror=${DEBIAN_MIRROR:-$(apt-get indextargets --no-release-info --format '$(REPO_URI)' \
        "Release: $release" "Component: main" | sed -n 1p)}
    [ -n "$mirror" ] || fail "apt names no mirror for '$release'; set DEBIAN_MIRROR to one"
    echo "$mirror"
}

# private_apt FOLDER ARCHITECTURE TYPE SUITE: points later apt commands at that one suite.
private_apt() {
    local folder=$1 architecture=$2 type=$3 suite=$4 mirror
    unset APT_CONFIG
    mirror=$(debian_mirror)
    mkdir -p "$folder"/{lists/partial,cache/archives/partial,sources.list.d}
    : >"$folder/status"
    echo "$type [signed-by=/usr/share/keyrings/debian-archive-keyring.gpg] $mirror $suite main" >"$folder/sources.list"
    cat >"$folder/apt.conf" <<END
Dir::Etc::SourceList "$folder/sources.list";
Dir::Etc::SourceParts "$folder/sources.list.d";
Dir::State::Lists "$folder/lists";
Dir::State::Status "$folder/status";
Dir::Cache "$folder/cache";
APT::Architecture "$architecture";
APT::Architectures "$architecture";
APT::Sandbox::User "$(id -un)";
END
    export APT_CONFIG=$folder/apt.conf
    apt-get -qq --error-on=any update
}
