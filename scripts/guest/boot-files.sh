# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The device tree and the initramfs that scripts/vm boots.

# board_dtb BOARD: the path of the kernel's own device tree for pi3 or pi4.
board_dtb() {
	local source
	local -A names=([pi3]=bcm2837-rpi-3-b [pi4]=bcm2711-rpi-4-b)
	source=$(need kernel-source)
	echo "$source"/binary/usr/lib/modules/*/dtb/broadcom/"${names[$1]}.dtb"
}

# device_tree DTB OVERLAY_SOURCE...: prints the path of DTB with the overlays applied.
device_tree() {
	local key directory
	key=$(cat "$@" | sha256sum)
	directory=$(product dtb "$key" apply_overlays "$@")
	echo "$directory/board.dtb"
}

apply_overlays() {
	local base=$1 directory=${*: -1} source overlay compiled=()
	source=$(need kernel-source)
	for overlay in "${@:2:$#-2}"; do
		compiled+=("$directory/${#compiled[@]}.dtbo")
		BINDS+=("${overlay%/*}")
		in_toolchain cpp -nostdinc -undef -x assembler-with-cpp -I "$source/linux/include" \
			"$overlay" | in_toolchain dtc -q -@ -O dtb -o "${compiled[-1]}"
	done
	cp "$base" "$directory/base.dtb"
	in_toolchain fdtoverlay -i "$directory/base.dtb" -o "$directory/board.dtb" "${compiled[@]}"
}

# initramfs GUEST_ROOT MODULES: prints the path of an archive that can mount the root.
initramfs() {
	local key directory
	key="$* $(digest scripts/guest)"
	directory=$(product initramfs "$key" pack_initramfs "$@")
	echo "$directory/initramfs.cpio"
}

pack_initramfs() {
	local tree=$3/tree name file order=0
	mkdir -p "$tree"/{bin,modules}
	cp "$1/usr/bin/busybox" "$tree/bin"
	install "$ROOT/scripts/guest/init" "$tree"
	# In load order. The debug kernel has these built in.
	for name in virtio_mmio netfs 9pnet 9pnet_virtio 9p overlay; do
		for file in "$2"/lib/modules/*/kernel/"$name.ko"; do
			[ ! -e "$file" ] || cp "$file" "$tree/modules/$((order++))-$name.ko"
		done
	done
	(cd "$tree" && find . | in_toolchain cpio --quiet -o -H newc -R 0:0) >"$3/initramfs.cpio"
	rm -r "$tree"
}
