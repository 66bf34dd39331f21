# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # The other parts of vc4-rs read these variables.
#
# Which driver the next boot gets.
#
# The C driver cannot be unbound safely, so it must not load before the choice is read, and the
# initramfs cannot read it. While HOLD exists, udev loads neither driver, there or later, and
# vc4-rs.service loads one.

HOLD=$SYSTEM/etc/modprobe.d/vc4-rs-boot.conf
# Holds "once" or "always". Without it the C driver loads.
CHOICE=$STATE/choice
# Exists from just before an enabled vc4_rs loads until it has the display.
LOADING=$STATE/loading
# The record of the last try: outcome, kernel.log and display.
TRY=$STATE/try

choice() { cat "$CHOICE" 2>/dev/null || true; }

lock_state() {
	mkdir -p "$STATE" 2>/dev/null || true
	[ -w "$STATE" ] || die "cannot write to $STATE; use sudo, and check that it is not read-only"
	exec 9<"$STATE"
	flock -n 9 || die "another vc4-rs is at work"
}

# is_stale INITRAMFS: whether it would treat the display otherwise than the root does.
is_stale() {
	local files
	files=$(lsinitramfs "$1" 2>/dev/null) || return 1
	# Release 0.1 chose the driver in there.
	if [[ $files == *vc4-rs/load-driver* ]]; then return 0; fi
	if [ -e "$HOLD" ]; then
		[[ $files == */vc4.ko* && $files != *"${HOLD##*/}"* ]]
	else
		[[ $files == */vc4.ko* && $files == *"${HOLD##*/}"* ]]
	fi
}

refresh_initramfs() {
	local image release status=0
	for image in "$SYSTEM"/boot/initrd.img-*; do
		release=${image##*/initrd.img-}
		if [ -d "$SYSTEM/usr/lib/modules/$release/kernel" ] && is_stale "$image"; then
			if ! update-initramfs -u -k "$release" 9<&- || is_stale "$image"; then status=1; fi
		fi
	done
	return "$status"
}

hold_c_driver() {
	mkdir -p "${HOLD%/*}"
	printf '%s\n' "# vc4-rs.service loads the display driver. 'vc4-rs disable' removes this file." \
		'blacklist vc4' | replace "$HOLD" && refresh_initramfs
}

# choose once|always
choose() {
	rm -f "$LOADING"
	if hold_c_driver && replace "$CHOICE" <<<"$1"; then return; fi
	[ -e "$CHOICE" ] || forget_choice
	die "cannot write to the disk or update the initramfs; the next boot is as it was"
}

forget_choice() {
	rm -f "$CHOICE"{,.new} "$LOADING" "$HOLD"{,.new}
	sync -f "$STATE"
	refresh_initramfs ||
		warn "cannot update the initramfs, so the C driver loads only once the root is mounted"
}

describe_try() {
	[ -f "$TRY/outcome" ] || return 0
	printf %s "$(<"$TRY/outcome")"
	if grep -qsaE "$KERNEL_COMPLAINT" "$TRY/kernel.log"; then printf '; the kernel complained'; fi
	echo
}
