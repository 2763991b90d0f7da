#!/bin/sh
# Installs what the tests need beyond Python packages: Chromium, and from apt PostgreSQL and tshark.
# Usage: install_test_tools.sh PYTHON
set -eu
python=$1

has_chromium() {
    [ -n "${FLIER_CHROMIUM:-}" ] ||
        command -v chromium-headless-shell >/dev/null || command -v chromium >/dev/null
}

has_postgres() {
    command -v initdb >/dev/null || ls /usr/lib/postgresql/*/bin/initdb >/dev/null 2>&1
}

apt_install() {
    command -v apt-get >/dev/null || return 1
    if [ "$(id -u)" = 0 ]; then sudo=; else sudo="sudo -n"; fi
    echo "Installing $*"
    $sudo apt-get update -qq &&
        $sudo env DEBIAN_FRONTEND=noninteractive \
            apt-get install -qq --no-install-recommends "$@" >/dev/null
}

# Only Debian: Ubuntu's package of that name is a snap, which Playwright cannot drive.
if ! has_chromium && grep -qs '^ID=debian' /etc/os-release; then
    apt_install chromium-headless-shell fonts-dejavu-core || apt_install chromium || true
fi
has_chromium || "$python" -m playwright install chromium

has_postgres || apt_install postgresql ||
    echo "PostgreSQL is not installed, so the store is tested on SQLite alone."

command -v tshark >/dev/null || apt_install tshark ||
    echo "tshark is not installed, so it does not check the frames that flier stream sends."
