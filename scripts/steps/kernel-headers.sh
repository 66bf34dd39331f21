# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

export TITLE="Debian's arm64 headers packages, for each series that it offers (about 20 seconds)"

series() { sed -n 's/^headers-\([^ ]*\) .*/\1/p' "$ROOT/scripts/pins"; }
packages() { echo {base,headers,common}-"$1" "kbuild-$1-$(dpkg --print-architecture)"; }

inputs() {
	local series
	for series in $(series); do
		# shellcheck disable=SC2046 # A list of words.
		pin $(packages "$series")
	done
}

# Leaves SERIES/usr, and SERIES/build, which is a KDIR.
build() {
	local series
	for series in $(series); do
		rm -rf "$series"
		# shellcheck disable=SC2046 # A list of words.
		unpack_pinned "$series" $(packages "$series")
		ln -sr "$series"/usr/src/linux-headers-*-arm64* "$series/build"
	done
}
