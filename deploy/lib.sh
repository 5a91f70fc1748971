# shellcheck shell=bash
# What the scripts share: installing what is missing, building, the daemon and a private PostgreSQL
# cluster. Sourcing this file sets ROOT to the checkout. Descriptor 9 is for a caller's lock;
# servers do not inherit it.

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

say() { printf '==> %s\n' "$*" >&2; }

die() {
    printf '%s: %s\n' "${0##*/}" "$*" >&2
    exit 1
}

have() { command -v "$1" >/dev/null; }

is_root() { ((EUID == 0)); }

# Has FUNCTION run once when the script ends, be it by Ctrl-C or a signal.
at_exit() {
    # shellcheck disable=SC2064  # The function's name is meant to expand now.
    trap "trap '' INT TERM HUP; $1" EXIT
    trap 'exit 129' HUP
    trap 'exit 130' INT
    trap 'exit 143' TERM
}

# wait_until SECONDS COMMAND...: fails if the command does not succeed in time.
wait_until() {
    local deadline=$((SECONDS + $1))
    until "${@:2}"; do
        ((SECONDS < deadline)) || return 1
        sleep 0.2
    done
}

# free_port FIRST: the first TCP port from there on that nothing listens on.
free_port() {
    local port=$1
    while grep -qs ":$(printf %04X "$port") 0*:0000 0A " /proc/net/tcp /proc/net/tcp6; do
        ((port += 1))
    done
    echo "$port"
}

# Packages

as_root() {
    if is_root; then "$@"; else sudo "$@"; fi
}

is_installed() { [[ $(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null) == installed ]]; }

# Installs those of the Debian packages that are missing.
need_packages() {
    local package missing=()
    have dpkg-query ||
        die "this script installs Debian packages; elsewhere, follow the README by hand"
    for package; do
        is_installed "$package" || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    is_root || have sudo || die "run this as root, then try again: apt-get install ${missing[*]}"
    say "Installing ${missing[*]}"
    if [[ -z ${apt_updated:-} ]]; then
        as_root apt-get -qq update >&2 || say "Going on with the package lists as they are"
        apt_updated=yes
    fi
    as_root env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300 \
        install --no-install-recommends "${missing[@]}" >&2 </dev/null ||
        die "could not install; as root, run: apt-get install ${missing[*]}"
}

# The newest major version whose server is installed, else the one that the distribution offers.
postgres_version() {
    local server
    server=$(printf '%s\n' /usr/lib/postgresql/*/bin/initdb | sort -V | tail -n 1)
    if [[ -x $server ]]; then
        cut -d / -f 5 <<<"$server"
    else
        /usr/share/postgresql-common/supported-versions 2>/dev/null | tail -n 1
    fi
}

# Installs PostgreSQL and PostGIS, and puts the server's programs on the PATH.
need_postgres() {
    is_root || have sudo || is_installed postgresql-common ||
        die "run this as root, then try again: apt-get install postgresql postgresql-postgis"
    need_packages postgresql-common
    local version status=0 settings=/etc/postgresql-common/createcluster.d/geobridge.conf
    version=$(postgres_version)
    if ! is_installed "postgresql-$version"; then
        # Left alone, the package would create a cluster that nobody asked for and start it at
        # every boot.
        as_root mkdir -p "${settings%/*}"
        echo 'create_main_cluster = false' | as_root tee "$settings" >/dev/null
        (need_packages "postgresql-$version") || status=$?
        as_root rm -f "$settings"
        ((status == 0)) || exit "$status"
    fi
    need_packages "postgresql-$version-postgis-3" "postgresql-$version-postgis-3-scripts"
    export PATH=/usr/lib/postgresql/$version/bin:$PATH
}

# Rust

# manifest_value KEY: a text value of the package in Cargo.toml.
manifest_value() { sed -n "s/^$1 = \"\(.*\)\"/\1/p" "$ROOT/Cargo.toml" | head -n 1; }

rust_is_at_least() {
    local found
    found=$(cargo --version 2>/dev/null) || return
    printf '%s\n' "$1" "$(cut -d ' ' -f 2 <<<"$found")" | sort -C -V
}

# Installs what any cargo command needs besides Rust: a C compiler and the libraries that geobridge
# links. What is there already counts, even if no Debian package brought it.
need_c_libraries() {
    local packages=()
    have cc || packages+=(gcc libc6-dev)
    have pkg-config || packages+=(pkg-config)
    pkg-config --exists openssl 2>/dev/null || packages+=(libssl-dev)
    pkg-config --exists sqlite3 2>/dev/null || packages+=(libsqlite3-dev)
    ((${#packages[@]} == 0)) || need_packages "${packages[@]}"
}

# Prepares for cargo. Finds a Rust that is new enough, or has rustup install one beside the user's
# default.
need_rust() {
    local version
    version=$(manifest_value rust-version)
    need_c_libraries
    PATH=$PATH:${CARGO_HOME:-$HOME/.cargo}/bin
    rust_is_at_least "$version" && return
    # Debian has packaged rustup since release 13.
    have rustup || [[ $(apt-cache show rustup 2>/dev/null) != Package:* ]] || need_packages rustup
    have rustup || die "Rust $version or later is needed. Install it as this user, then try again:
    sudo apt-get install curl ca-certificates
    curl --proto '=https' --tlsv1.2 -sSf https://sh.rustup.rs | sh -s -- -y"
    say "Installing Rust $version"
    rustup toolchain install --profile minimal --no-self-update "$version" >&2
    export RUSTUP_TOOLCHAIN=$version
    PATH=$(dirname "$(rustup which cargo)"):$PATH
}

# cargo_build PROFILE: builds with a profile of Cargo.toml, and prints the binary's path.
cargo_build() (
    cd "$ROOT" || exit
    cargo build --profile "$1" --locked --message-format json-render-diagnostics |
        sed -n 's/.*"executable":"\([^"]*\)".*/\1/p'
)

# need_geobridge PROFILE: builds and sets GEOBRIDGE_BINARY, unless the caller has set it.
need_geobridge() {
    if [[ -z ${GEOBRIDGE_BINARY:-} ]]; then
        need_rust
        say "Building geobridge; the first time takes some minutes"
        GEOBRIDGE_BINARY=$(cargo_build "$1") || die "the build failed"
    fi
    GEOBRIDGE_BINARY=$(realpath -e "$GEOBRIDGE_BINARY") || die "GEOBRIDGE_BINARY names no file"
    export GEOBRIDGE_BINARY
}

# The daemon

# daemon_start CONFIGURATION: runs the daemon in the background and sets DAEMON to its process.
daemon_start() {
    "$GEOBRIDGE_BINARY" run --config "$1" 9>&- &
    DAEMON=$!
}

daemon_is_running() { [[ -n ${DAEMON:-} ]] && kill -0 "$DAEMON" 2>/dev/null; }

# Returns the daemon's exit status.
daemon_stop() {
    daemon_is_running || return 0
    kill "$DAEMON"
    wait "$DAEMON"
}

# deliver FILE FOLDER: drops a file, waits for the daemon and prints the receipt. Fails if the
# file is refused.
deliver() {
    local name=${1##*/} before receipt
    before=$(receipts "$2" "$name")
    cp "$1" "$2/"
    wait_until 120 has_new_receipt "$2" "$name" "$before" || die "the daemon has not taken $name"
    receipt=$(receipts "$2" "$name" | grep -vxF "$before" | tail -n 1)
    printf '\n%s\n\n' "$(<"$receipt")"
    [[ $receipt == "$2"/processed/* ]]
}

# receipts FOLDER NAME: those of a file, which gets another name in there each time that it is
# sent again.
receipts() { find "$1" -mindepth 2 -name "*${2%.*}*.receipt.txt" ! -name '.*' | sort; }

has_new_receipt() {
    daemon_is_running || die "the daemon has stopped"
    [[ $(receipts "$1" "$2") != "$3" ]]
}

# A private cluster
#
# It lives in one folder, CLUSTER, that only its owner can enter, and asks for no password on the
# socket there. It has no TCP port unless a caller sets listen_addresses, and there it always asks
# for one.

# PostgreSQL refuses to run as root. The caller's PG* variables are meant for another server.
as_cluster_owner() {
    local command=(env -i "PATH=$PATH" "$@")
    if is_root; then
        command=(setpriv --reuid postgres --regid postgres --init-groups "${command[@]}")
    fi
    (cd / && "${command[@]}")
}

# Whether a cluster can live in a new folder under FOLDER: its owner must get there, a socket's
# path may have 107 bytes, and the path goes into URLs and settings as it is.
can_hold_cluster() {
    local LC_ALL=C
    [[ $1 =~ ^[A-Za-z0-9/._-]{1,70}$ ]] && as_cluster_owner test -x "$1"
}

cluster_is_running() { as_cluster_owner pg_ctl status -D "$CLUSTER/data" &>/dev/null; }

# cluster_start FOLDER [SETTING=VALUE]...: creates the cluster if need be, starts it, and sets
# CLUSTER_URL, to which a caller appends &dbname=NAME. Every new database has PostGIS.
cluster_start() {
    CLUSTER=$1
    CLUSTER_URL="postgresql://postgres@/?host=$CLUSTER&port=${CLUSTER_PORT:=5432}&sslmode=disable"
    local setting options="-k $CLUSTER -p $CLUSTER_PORT -c listen_addresses="
    for setting in "${@:2}"; do
        options+=" -c $setting"
    done
    install -d -m 700 "$CLUSTER"
    ! is_root || chown postgres: "$CLUSTER"
    if [[ ! -d $CLUSTER/data ]]; then
        # Under another name until it is whole, in case of a Ctrl-C.
        as_cluster_owner rm -rf "$CLUSTER/new"
        as_cluster_owner initdb -D "$CLUSTER/new" -U postgres \
            --auth-local trust --auth-host scram-sha-256 \
            -E UTF8 --locale C.UTF-8 --no-sync >/dev/null
        as_cluster_owner mv "$CLUSTER/new" "$CLUSTER/data"
    fi
    # A run that was killed has left it running, perhaps on another port.
    cluster_stop fast
    as_cluster_owner pg_ctl start -s -D "$CLUSTER/data" -l "$CLUSTER/log" -o "$options" 9>&- ||
        die "PostgreSQL did not start: $(tail -n 5 "$CLUSTER/log")"
    cluster_sql template1 '
        set client_min_messages = warning;
        create extension if not exists postgis'
}

# Starts a cluster in a new temporary folder, which cluster_remove deletes. Takes settings like
# cluster_start.
cluster_start_throwaway() {
    local parent=${TMPDIR:-/tmp}
    can_hold_cluster "$parent" || parent=/tmp
    cluster_start "$(mktemp -d "$parent/geobridge.XXXXXX")" "$@"
}

# cluster_sql DATABASE SQL
cluster_sql() {
    as_cluster_owner psql -qAtX -v ON_ERROR_STOP=1 -d "$CLUSTER_URL&dbname=$1" <<<"$2"
}

# cluster_stop MODE
cluster_stop() {
    if [[ -n ${CLUSTER:-} ]] && cluster_is_running; then
        as_cluster_owner pg_ctl stop -s -D "$CLUSTER/data" -m "$1"
    fi
}

cluster_remove() {
    cluster_stop immediate
    [[ -z ${CLUSTER:-} ]] || rm -rf "$CLUSTER"
}

# Unsets the variables that would point a client at the caller's own server.
forget_other_servers() { unset GEOBRIDGE_DATABASE "${!PG@}"; }
