# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

export TITLE="An arm64 root with dpkg, systemd and initramfs-tools (about 30 seconds)"

DEPENDENCIES=(kbd kmod libc6 libgcc-s1 systemd-sysv udev)
PACKAGES=(
	base-files bash dash coreutils debianutils diffutils findutils grep sed mawk util-linux mount
	libc-bin dpkg tar gzip initramfs-tools busybox
)

inputs() { declare -f unpack_guest_root; }

# Leaves root/, which has no kernel.
build() {
	local package
	unpack_guest_root root "${PACKAGES[@]}" "${DEPENDENCIES[@]}"

	# dpkg must know that the dependencies are there.
	rm -rf apt ./*.deb
	apt_in "$PWD/apt" -o Dir::State::status=/dev/null -o APT::Architecture=arm64 download "${DEPENDENCIES[@]}"
	mkdir -p root/var/lib/dpkg/{info,updates} root/var/{log,tmp}
	echo 1 >root/var/lib/dpkg/info/format
	for package in ./*.deb; do
		in_toolchain dpkg-deb -f "$package" Package Version Architecture Maintainer Description
		printf 'Status: install ok installed\n\n'
		touch "root/var/lib/dpkg/info/$(in_toolchain dpkg-deb -f "$package" Package).list"
	done >root/var/lib/dpkg/status
	rm -rf apt ./*.deb
}
