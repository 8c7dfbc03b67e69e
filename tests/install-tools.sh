#!/bin/sh
# Installs what the tests need beyond Python packages: Chromium, and Firefox and redis-server where it can.
python=$1

has() {
    for name in "$@"; do command -v "$name" >/dev/null && return 0; done
    return 1
}

from_apt() {
    has apt-get || return 1
    [ "$(id -u)" = 0 ] && as_root="env" || as_root="sudo -n"
    $as_root apt-get update -qq && $as_root DEBIAN_FRONTEND=noninteractive apt-get install -y -qq "$@" >/dev/null
}

has redis-server || from_apt redis-server || echo "No redis-server: the tests of the shared store will skip."
has firefox-esr firefox || from_apt firefox-esr || echo "No Firefox: its test will skip."

has chromium chromium-browser google-chrome && exit 0
# Debian's package brings the system libraries that Playwright's own download leaves out.
grep -qs '^ID=debian' /etc/os-release && from_apt chromium && exit 0
"$python" -m playwright install chromium || { echo "Install Chromium, then run make test again."; exit 1; }
