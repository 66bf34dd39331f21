# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Boot partitions: as Raspberry Pi OS leaves them, and as release 0.1 did.

# lay_out_boot_partition DIRECTORY: with a line of text for each binary.
lay_out_boot_partition() {
	local file
	mkdir -p "$1/overlays"
	cp "$ROOT/tests/packaging/config.txt" "$1"
	echo 'console=tty1 root=PARTUUID=0123abcd-02 rootfstype=ext4 rootwait' >"$1/cmdline.txt"
	for file in start4.elf kernel8.img initramfs8 bcm2711-rpi-4-b.dtb overlays/{README,vc4-kms-v3d.dtbo}; do
		echo "the user's $file" >"$1/$file"
	done
}

# fingerprint DIRECTORY: every name and byte in it.
fingerprint() { (cd "$1" && find . -type d | sort && find . -type f -exec sha256sum {} + | sort); }

# stage_old_card DIRECTORY try|enable
stage_old_card() {
	local file script=''
	mkdir -p "$1/vc4-rs/overlays"
	for file in kernel8.img initramfs8 bcm2711-rpi-4-b.dtb cmdline.txt manifest overlays/{README,vc4-rs.dtbo}; do
		echo "the staged $file" >"$1/vc4-rs/$file"
	done
	[ ! -e "$1/tryboot.txt" ] || mv "$1/tryboot.txt" "$1/tryboot.txt.before-vc4-rs"
	if grep -qa '^initramfs' "$1/config.txt"; then script='/initramfs/d;'; fi
	if grep -qa $'\r$' "$1/config.txt"; then script+='s/$/\r/'; fi
	printf '%s\n' '' "# vc4-rs begin ('vc4-rs disable' removes this block)" '[all]' '[0xc0ffee42]' \
		os_prefix=vc4-rs/ arm_64bit=1 avoid_warnings=2 auto_initramfs=0 'initramfs initramfs8 followkernel' \
		dtoverlay=vc4-rs '[all]' '# vc4-rs end' | sed "$script" | cat "$1/config.txt" - >"$1/tryboot.txt"
	[ "$2" = try ] || cp "$1/tryboot.txt" "$1/config.txt"
}

OLD_RELEASE=2e949dd

# A shallow clone lacks it.
has_old_release() { git -C "$ROOT" cat-file -e "$OLD_RELEASE^{commit}" 2>/dev/null; }

# unpack_old_release ROOT KERNEL_RELEASE: the scripts of release 0.1's package vc4-rs.
unpack_old_release() {
	mkdir -p "$1"/usr/{bin,share/vc4-rs,libexec/vc4-rs}
	git -C "$ROOT" archive "$OLD_RELEASE:scripts/packaging/command" | tar -x -C "$1/usr/share/vc4-rs"
	git -C "$ROOT" archive "$OLD_RELEASE:scripts/packaging" load-driver | tar -x -C "$1/usr/libexec/vc4-rs"
	mv "$1/usr/share/vc4-rs/vc4-rs" "$1/usr/bin"
	echo "0.1.0 $2" >"$1/usr/share/vc4-rs/release"
}
