# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

export TITLE="The debug kernel: KUnit, KASAN, lockdep, kmemleak, no Rust (about 15 minutes)"

FRAGMENT=$ROOT/scripts/steps/debug-kernel.config

inputs() { need kernel-source && grep '^CONFIG' "$FRAGMENT"; }

# Leaves build/, a KDIR with the image and the modules. KASAN in Rust code needs clang.
build() {
	local source dropped
	source=$(need kernel-source)
	local make=(make -C "$source/linux" O="$PWD/build" -j"$(nproc)" ARCH=arm64 LLVM=1)
	in_toolchain "${make[@]}" KCONFIG_ALLCONFIG="$FRAGMENT" allnoconfig
	dropped=$(grep '^CONFIG' "$FRAGMENT" | grep -vxFf build/.config) || true
	[ -z "$dropped" ] || die "Kconfig dropped these options: $dropped"
	in_toolchain "${make[@]}" Image modules
}
