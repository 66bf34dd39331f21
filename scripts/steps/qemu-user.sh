# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

export TITLE="QEMU for single arm64 programs (about 20 seconds)"

inputs() { echo "$SUITE"; }

# Leaves qemu-aarch64, which is linked statically.
build() {
	rm -rf apt ./*.deb
	apt_in "$PWD/apt" download qemu-user
	in_toolchain dpkg-deb --fsys-tarfile qemu-user_*.deb | tar -x --strip-components=3 ./usr/bin/qemu-aarch64
	rm -rf apt ./*.deb
}
