# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

export TITLE="QEMU with the emulator's glue (about 10 seconds)"

inputs() {
	need qemu-base
	digest tests/emulator/qemu
}

# Leaves qemu-system-aarch64. Every version of the glue is built in the one QEMU tree.
build() {
	local base
	base=$(need qemu-base)
	exec 9>"$base/.glue-lock"
	flock 9
	cp "$ROOT/tests/emulator/qemu/vc4emu.c" "$base/source/hw/arm/"
	# The debug kernel's code overflows QEMU's cache of jump targets, at a fifth of the run time.
	sed -i 's/^\(#define TB_JMP_CACHE_BITS\) .*/\1 16/' "$base/source/accel/tcg/tb-jmp-cache.h"
	in_toolchain ninja -C "$base/build" qemu-system-aarch64
	cp "$base/build/qemu-system-aarch64" .
}
