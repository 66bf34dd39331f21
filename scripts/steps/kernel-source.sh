# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

export TITLE="Debian's Linux $KERNEL_SERIES: source, and the arm64 binary packages (about 1 minute)"

PINS=(source binary modules {base,headers}-"$KERNEL_SERIES")

inputs() { pin "${PINS[@]}"; }

# Leaves linux/ (source), binary/ (the unpacked arm64 packages) and release (uname -r).
build() {
	local archive=binary/usr/src/linux-source-$KERNEL_SERIES.tar.xz
	rm -rf linux binary
	unpack_pinned binary "${PINS[@]}"
	ls binary/usr/lib/modules >release
	mkdir linux
	on_debian tar -x -C linux --strip-components=1 --no-same-owner -f "$archive"
	rm "$archive"
}
