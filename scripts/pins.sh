# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Fetches the packages that scripts/pins names.

# pin NAME...: prints each one's checksum and path.
pin() {
	local name
	for name in "$@"; do
		sed -n "s/^$name //p" "$ROOT/scripts/pins" | grep . || die "scripts/pins has no '$name'"
	done
}

# Where to look, in order: apt's mirrors, and then the snapshot archive that apt knows.
archives() {
	if [ -n "${VC4_RS_ARCHIVES-}" ]; then
		tr ' ' '\n' <<<"$VC4_RS_ARCHIVES"
		return
	fi
	# shellcheck disable=SC2016 # Apt expands it.
	on_debian apt-get indextargets --no-release-info --format '$(REPO_URI)' "Release: $SUITE" | uniq
	on_debian apt-config dump --format '%v%n' Acquire::Snapshots::URI::Origin::Debian
}

# fetch_pinned NAME: prints the path of the package, once its checksum has been seen to match.
fetch_pinned() {
	local sum path file archive lock
	read -r sum path <<<"$(pin "$1")"
	[ -n "$path" ] || return
	file=$CACHE/downloads/$sum.deb
	mkdir -p "${file%/*}"
	exec {lock}>"$file.lock"
	flock "$lock"
	for archive in $([ -e "$file" ] || archives); do
		archive=${archive//@SNAPSHOTID@/$(pin snapshot)}
		# For a file: address, apt would leave only a link to the mirror.
		archive=${archive/#file:/copy:}
		rm -f "$file.partial"*
		if on_debian /usr/lib/apt/apt-helper -q -o APT::Sandbox::User=root -o Acquire::Retries=5 \
			download-file "${archive%/}/$path" "$file.partial" "SHA256:$sum" >&2; then
			mv "$file.partial" "$file"
			break
		fi
	done
	exec {lock}>&-
	[ -e "$file" ] || die "no archive has ${path##*/} with the pinned checksum"
	echo "$file"
}

# unpack_pinned DIRECTORY NAME...
unpack_pinned() {
	local name package
	for name in "${@:2}"; do
		package=$(fetch_pinned "$name")
		on_debian dpkg-deb -x "$package" "$1"
	done
}
