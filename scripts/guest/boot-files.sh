# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# The device tree, the modules and the initramfs that scripts/vm boots.

# board_dtb BOARD: the path of the kernel's own device tree for the board.
board_dtb() {
	local source
	local -A names=([pi3]=bcm2837-rpi-3-b [pi4]=bcm2711-rpi-4-b
		[pi5]=bcm2712-d-rpi-5-b [pi5-c1]=bcm2712-rpi-5-b)
	source=$(need kernel-source)
	echo "$source"/binary/usr/lib/modules/*/dtb/broadcom/"${names[$1]}.dtb"
}

# dtb_of KDIR BOARD: the path of that kernel's tree for the board, as its firmware would load it.
dtb_of() {
	local dts=$1/arch/arm64/boot/dts name overlay key
	local -A names=([pi3]='bcm2710-rpi-3-b bcm2837-rpi-3-b' [pi4]=bcm2711-rpi-4-b
		[pi5]='bcm2712d0-rpi-5-b bcm2712-d-rpi-5-b' [pi5-c1]=bcm2712-rpi-5-b)
	local -A display=([pi3]=vc4-kms-v3d [pi4]=vc4-kms-v3d-pi4 [pi5]=vc4-kms-v3d-pi5)
	for name in ${names[$2]}; do
		[ ! -f "$dts/broadcom/$name.dtb" ] || break
	done
	name=$dts/broadcom/$name.dtb overlay=$dts/overlays/${display[${2%-c1}]}.dtbo
	[ -f "$name" ] || die "there is no $name: run 'make dtbs' in $1"
	if [ -f "$overlay" ]; then
		BINDS+=("$1")
		key=$(cat "$name" "$overlay" | sha256sum)
		name=$(product dtb "$key" enable_display "$name" "$overlay")/board.dtb
	fi
	echo "$name"
}

enable_display() { in_toolchain fdtoverlay -i "$1" -o "$3/board.dtb" "$2"; }

# modules_of KDIR: prints a directory with lib/modules/RELEASE for that kernel.
modules_of() {
	local key
	key=$(cd "$1" && sed 's/\.o$/.ko/' modules.order | xargs -r stat -c '%n %Y' arch/arm64/boot/Image)
	product modules "$1 $key" copy_modules "$1"
}

copy_modules() {
	local release target file name
	release=$(<"$1/include/config/kernel.release")
	target=$2/lib/modules/$release
	mkdir -p "$target/kernel"
	while read -r file; do
		name=$(basename "$file" .o)
		cp "$1/${file%.o}.ko" "$target/kernel/${name//-/_}.ko"
	done <"$1/modules.order"
	cp "$1"/modules.{builtin,builtin.modinfo,order} "$target"
	in_toolchain depmod -b "$2" "$release"
}

# modules_among MODULES NAMES: those of the names that the kernel has as modules.
modules_among() {
	local name
	for name in $2; do
		if compgen -G "$1/lib/modules/*/kernel/${name//-/_}.ko" >/dev/null; then printf '%s ' "$name"; fi
	done
}

# device_tree DTB OVERLAY_SOURCE...: prints the path of DTB with the overlays applied.
device_tree() {
	local key directory
	key=$(cat "$@" "$ROOT"/tests/emulator/dt/*.dtsi | sha256sum)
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
