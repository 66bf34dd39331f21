# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2034 # The other parts of vc4-rs read these variables.
#
# What board this is, what runs on it, and what the package brought.

set -euo pipefail
shopt -s inherit_errexit
# Boot files are bytes, in whatever encoding their editor chose.
export LC_ALL=C PATH=$PATH:/usr/sbin:/sbin

SYSTEM=${VC4_RS_SYSTEM-}
BOOT=$SYSTEM/boot/firmware
STATE=$SYSTEM/var/lib/vc4-rs
KERNEL_COMPLAINT='WARNING:|BUG:|Oops|\*ERROR\*'

warn() { printf 'vc4-rs: warning: %s\n' "$*" >&2; }
die() { printf 'vc4-rs: %s\n' "$*" >&2; exit 1; }

# replace FILE [TEMPORARY]: with standard input. An interruption leaves the old file or the new.
replace() {
	local temporary=${2:-$1.new}
	if ! cat >"$temporary" || ! sync "$temporary"; then
		rm -f "$temporary"
		return 1
	fi
	mv -f "$temporary" "$1" && sync "${1%/*}"
}

tree_property() { tr '\0' '\n' 2>/dev/null <"$SYSTEM/proc/device-tree/$1" || true; }
board_model() { tree_property model | grep . || echo "this computer"; }
running_release() { cat "$SYSTEM/proc/sys/kernel/osrelease"; }
is_loaded() { [ -d "$SYSTEM/sys/module/$1" ]; }

# has_device PATTERN: whether an enabled node of the device tree is compatible with it.
has_device() { grep -qsE "C($1)" "$SYSTEM"/sys/bus/platform/devices/*/modalias; }

# What is written to such a root is gone at the next boot, and what is deleted is back.
root_forgets() { grep -qsE '^[^ ]+ / overlay ' "$SYSTEM/proc/mounts"; }

# A ready module can be older than this command.
check_module_knows_bcm2712() {
	local aliases
	aliases=$(modinfo -k "$(running_release)" vc4_rs -F alias 2>/dev/null) || return 0
	[[ $aliases == *brcm,bcm2712-vc6* ]] ||
		die "the module for Linux $(running_release) is too old for $(board_model); install release 0.3 or later"
}

check_board() {
	case $(tree_property compatible) in
	*brcm,bcm2837* | *brcm,bcm2711*) ;;
	*brcm,bcm2712*) check_module_knows_bcm2712 ;;
	*brcm,bcm283[56]*) die "$(board_model) is not supported: the driver needs a 64-bit processor" ;;
	*) die "$(board_model) is not supported: the driver is for the Pi 3, 4, 5 and their relatives" ;;
	esac
	if has_device raspberrypi,rpi-firmware-kms || ! has_device 'brcm,bcm2835-vc4|brcm,bcm2711-vc5|brcm,bcm2712-vc6'; then
		die "the firmware drives the display, not Linux; boot with dtoverlay=vc4-kms-v3d in config.txt"
	fi
}

check_module() {
	local release
	release=$(running_release)
	! modinfo -k "$release" vc4_rs >/dev/null 2>&1 || return 0
	[ ! -s "$STATE/unbuilt/$release" ] ||
		die "there is no module for Linux $release: $(paste -sd' ' "$STATE/unbuilt/$release")"
	die "there is no module for Linux $release; reboot if that is no longer your kernel, or else" \
		"install linux-headers-$release and vc4-rs-dkms, or vc4-rs-modules-$release"
}

# vc4_rs, vc4, or nothing.
bound_driver() {
	local module
	for module in "$SYSTEM"/sys/class/drm/card*/device/driver/module; do
		module=$(readlink "$module") || continue
		case ${module##*/} in vc4 | vc4_rs) echo "${module##*/}" && return ;; esac
	done
}

describe_driver() {
	case $(bound_driver) in
	vc4_rs) echo "vc4_rs (Rust)" ;;
	vc4) echo "vc4 (C)" ;;
	*) echo "neither vc4_rs nor vc4" ;;
	esac
}

warn_of_losses() {
	if grep -qs '^[[:space:]]*[^#[:space:]]' "$SYSTEM/etc/crypttab"; then
		warn "until 'vc4-rs disable', the root's passphrase is asked for before either driver loads," \
			"on a screen that the firmware lights"
	fi
}
