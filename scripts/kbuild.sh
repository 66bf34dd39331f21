# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# How to have a kernel's build system make a module.

# kbuild_command KDIR: sets the array KBUILD to the "make" command for that kernel, and binds what
# it reads. KDIR is a build directory, or Debian's headers packages, unpacked anywhere.
kbuild_command() {
	local kdir common
	kdir=$(realpath -e -- "$1")
	KBUILD=(make -j"${JOBS:-$(nproc)}" ARCH=arm64 ${RUSTC:+RUSTC="$RUSTC"} ${BINDGEN:+BINDGEN="$BINDGEN"})
	if grep -q '^CONFIG_CC_IS_CLANG=y' "$kdir/.config"; then
		KBUILD+=(LLVM="${LLVM:-1}")
	elif [ "$(uname -m)" != aarch64 ]; then
		KBUILD+=(CROSS_COMPILE="${CROSS_COMPILE:-aarch64-linux-gnu-}")
	fi
	common=$(sed -n 's|^include /usr/src/\(linux-headers-[^/]*\)/Makefile$|\1|p' "$kdir/Makefile")
	if [ -n "$common" ]; then
		KBUILD+=(-C "${kdir%/*}/$common" O="$kdir")
		[[ $kdir == /usr/src/* ]] || BINDS+=("$(realpath "$kdir/../..")")
	else
		KBUILD+=(-C "$kdir")
		BINDS+=("$kdir" "$(realpath -qe "$kdir/source" || echo "$kdir")")
	fi
}
