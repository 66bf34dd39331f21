# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the scripts: where the cache is, how builds are cached, and how to
# run a command in the Debian 13 toolchain root.

set -euo pipefail
shopt -s inherit_errexit

ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd -P)
CACHE=$(realpath -m "${VC4_RS_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/vc4_rs}")
# Build directories that belong to this checkout alone.
WORK=$CACHE/work/$(printf %s "$ROOT" | sha256sum | cut -c1-12)
SUITE=trixie
KERNEL_SERIES=7.3
export ROOT CACHE WORK SUITE KERNEL_SERIES
# mmdebstrap assembles gigabytes there, and Debian 13 keeps /tmp in memory.
export TMPDIR=${TMPDIR:-/var/tmp}

say() { printf '%s\n' "$*" >&2; }
die() { say "${0##*/}: $*"; exit 1; }

# digest FILE_OR_DIRECTORY...: a short hash of names and contents, relative to the checkout.
digest() {
	(cd "$ROOT" && find "$@" -name target -type d -prune -o -type f -print0 |
		LC_ALL=C sort -z | xargs -0 sha256sum) | sha256sum | cut -c1-12
}

# need STEP: builds scripts/steps/STEP.sh unless it is cached, and prints its directory.
need() { "$ROOT/scripts/setup" --print "$1"; }

# product NAME KEY COMMAND...: prints the directory of a build result. Unless one exists
# for KEY, "COMMAND... DIRECTORY" fills it first. It never changes afterwards, so a running
# guest is safe from later builds, and checkouts with equal sources share it.
product() {
	local directory partial
	directory=$CACHE/products/$1-$(printf %s "$2" | sha256sum | cut -c1-12)
	partial=$directory.partial
	shift 2
	if [ ! -d "$directory" ]; then
		mkdir -p "$CACHE/products"
		(
			flock 9
			[ ! -d "$directory" ] || exit 0
			rm -rf "$partial"
			mkdir "$partial"
			"$@" "$partial" >&2
			mv "$partial" "$directory"
		) 9>"$directory.lock"
		find "$CACHE/products" -mindepth 1 -maxdepth 1 -mtime +2 -exec rm -rf {} +
	fi
	touch -c "$directory"
	echo "$directory"
}

# claim_target DIRECTORY: locks a cargo target directory until this shell ends. Every checkout
# builds in the same one, so dependencies compile once. Cargo trusts file times, which say nothing
# about another checkout's files, so this makes it forget the crates that another one built.
claim_target() {
	local lock name
	mkdir -p "$1"
	exec {lock}>"$1/checkout.lock"
	flock "$lock"
	[ "$(cat "$1/checkout" 2>/dev/null)" != "$ROOT" ] || return 0
	grep -rhm1 --include=Cargo.toml '^name' "$ROOT/tests" | cut -d'"' -f2 | while read -r name; do
		rm -rf "$1"/{,*/}release/.fingerprint/"$name"-????????????????
	done
	echo "$ROOT" >"$1/checkout"
}

# kill_tree PID: ends a process and all its descendants.
kill_tree() {
	local child
	kill -STOP "$1" 2>/dev/null || return 0
	for child in $(pgrep -P "$1"); do
		kill_tree "$child"
	done
	kill -TERM "$1" 2>/dev/null || true
	kill -CONT "$1" 2>/dev/null || true
}

find_toolchain() { [ -n "${TOOLCHAIN-}" ] || TOOLCHAIN=$(need toolchain)/root; }

# in_toolchain COMMAND...: runs it in the toolchain root, in the current directory.
# The checkout, the cache, /tmp and the directories in BINDS keep their host paths.
in_toolchain() {
	find_toolchain || return
	local options=() entry directory=$PWD
	for entry in "$TOOLCHAIN"/{usr,etc,var}; do
		options+=(--ro-bind "$entry" "/${entry##*/}")
	done
	for entry in bin sbin lib lib64; do
		options+=(--symlink "usr/$entry" "/$entry")
	done
	for entry in /etc/resolv.conf /etc/hosts /etc/ssl/certs/ca-certificates.crt; do
		options+=(--ro-bind-try "$entry" "$entry")
	done
	# Empty and writable, so that a checkout, a cache or a kernel can be bound below them.
	options+=(--tmpfs /var/tmp --tmpfs /var/cache --tmpfs /usr/local)
	case $directory in / | /usr | /usr/bin* | /usr/lib* | /etc* | /var | /dev | /proc* | /sys*)
		directory=$ROOT ;;
	esac
	for entry in /tmp "$ROOT" "$CACHE" "$directory" "${BINDS[@]}"; do
		options+=(--bind "$entry" "$entry")
	done
	# The host's choice of tools and flags means nothing in there.
	for entry in MAKEFLAGS MAKELEVEL MFLAGS TMPDIR CC CXX CFLAGS LDFLAGS LD_LIBRARY_PATH \
		RUSTC RUSTC_WRAPPER RUST_LIB_SRC PYTHONPATH PYTHONHOME; do
		options+=(--unsetenv "$entry")
	done
	bwrap --die-with-parent --dev /dev --proc /proc "${options[@]}" --chdir "$directory" \
		--setenv PATH /usr/sbin:/usr/bin --setenv LC_ALL C.UTF-8 \
		--setenv HOME "$CACHE/home" --setenv CARGO_HOME "$CACHE/home/cargo" -- "$@"
}
BINDS=()

host_is_debian() { grep -qsx "VERSION_CODENAME=$SUITE" /etc/os-release; }

# on_debian COMMAND...: runs it on Debian 13. That is the host if it can be, as on a Pi.
on_debian() { if host_is_debian; then "$@"; else in_toolchain "$@"; fi; }

# apt_in STATE_DIRECTORY ARGUMENT...: apt-get on the toolchain's sources, with source
# packages, for downloads only.
apt_in() {
	local state=$1
	shift
	find_toolchain
	local options=(-q -o "Dir::State::Lists=$state/lists" -o "Dir::Cache=$state"
		-o "Dir::Etc::SourceList=$TOOLCHAIN/../sources.list" -o Debug::NoLocking=1
		-o APT::Sandbox::User=root -o Acquire::Retries=5 -o Acquire::Languages=none)
	if [ ! -e "$state/updated" ]; then
		mkdir -p "$state/lists/partial"
		in_toolchain apt-get "${options[@]}" update --error-on=any >&2
		touch "$state/updated"
	fi
	in_toolchain apt-get "${options[@]}" "$@"
}

# unpack_guest_root DIRECTORY PACKAGE...: an arm64 root. No package script runs, as that
# would need emulation, so this adds the few files that they would have made.
unpack_guest_root() {
	local root=$1
	shift
	find_toolchain
	rm -rf "$root"
	mkdir "$root"
	mmdebstrap --variant=extract --architectures=arm64 --include="$*" \
		--aptopt='Acquire::Retries "5"' --format=tar "$SUITE" - |
		tar -x -C "$root" --no-same-owner --exclude=./dev --exclude='./usr/share/'{doc,man,info,locale}
	mkdir -p "$root"/{dev,proc,sys,run,tmp,root}
	echo 'root:x:0:0:root:/root:/bin/bash' >"$root/etc/passwd"
	printf '%s\n' root:x:0: audio:x:29: video:x:44: >"$root/etc/group"
	ln -sf mawk "$root/usr/bin/awk"
}
