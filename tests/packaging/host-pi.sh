# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# A Pi that runs at the host's speed: a throwaway copy of the toolchain root, with Debian's dpkg
# and DKMS, an arm64 kernel's headers, and the cross compiler.

PI=$WORK/pi

pi_program() { printf '#!/bin/bash\n%s\n' "$2" | install /dev/stdin "$PI/usr/local/bin/$1"; }

# add_kernel SERIES: its headers. Prints its release.
add_kernel() {
	local headers release
	headers=$(need kernel-headers)/$1
	cp -a --link --remove-destination "$headers/usr" "$PI"
	release=$(basename "$(dirname "$headers"/usr/src/*/.config)")
	release=${release#linux-headers-}
	mkdir -p "$PI/usr/lib/modules/$release"
	ln -sfn "/usr/src/linux-headers-$release" "$PI/usr/lib/modules/$release/build"
	echo "$release"
}

# shellcheck disable=SC2016 # The programs expand their own variables.
lay_out_pi() {
	find_toolchain
	rm -rf "$PI"
	mkdir -p "$PI"/{var/{lib/dkms,log,tmp},tmp}
	# Links are safe there, as dpkg never writes into a file.
	cp -a --link "$TOOLCHAIN"/{usr,bin,sbin,lib*} "$PI"
	cp -a --remove-destination "$TOOLCHAIN/etc" "$(need checkers)"/dkms/* "$PI"
	cp -a "$TOOLCHAIN/var/lib/dpkg" "$PI/var/lib"
	ln -s /usr/bin/aarch64-linux-gnu-strip "$PI/usr/local/bin/strip"
	install "$ROOT/tests/packaging/measure" "$PI/usr/local/bin"
	pi_program make '[[ $1 == -j* && $* == *M=/var/lib/dkms/* ]] || exec /usr/bin/make "$@"
		exec measure "/var/log/build$1" /usr/bin/make "$@"'
	pi_program dpkg '[ "$1" = --print-architecture ] && echo arm64 || exec /usr/bin/dpkg "$@"'
	pi_program apt-get '[[ ${*: -1} != *.deb ]] || exec dpkg --install --force-depends "${@: -2}"'
}

# on_pi COMMAND...: as root, and without a network where the host allows that.
on_pi() {
	local options=()
	[ "$EUID" = 0 ] || options=(--unshare-user --uid 0 --gid 0)
	if bwrap --unshare-net --bind / / true 2>/dev/null; then options+=(--unshare-net); fi
	bwrap --die-with-parent "${options[@]}" --bind "$PI" / --dev /dev --proc /proc \
		--bind "$CACHE" "$CACHE" --bind "$SCRATCH" "$SCRATCH" --chdir / --clearenv \
		--setenv PATH /usr/local/bin:/usr/sbin:/usr/bin --setenv VC4_RS_CACHE "$CACHE" -- "$@"
}
