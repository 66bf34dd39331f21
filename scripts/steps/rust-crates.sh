# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

export TITLE="The Rust-for-Linux crates, from Debian's kernel source (about 30 seconds)"

inputs() { pin source; }

# Leaves rust/, as it is in the kernel's tree.
build() {
	local package top=linux-source-$KERNEL_SERIES
	package=$(fetch_pinned source)
	rm -rf rust
	on_debian dpkg-deb --fsys-tarfile "$package" | tar -xO "./usr/src/$top.tar.xz" |
		on_debian tar -xJ --no-same-owner --strip-components=1 "$top/rust"
}
