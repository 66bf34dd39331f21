# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Loads a driver at boot, and keeps the record of a try.

BIND_SECONDS=30
# By then a desktop has started.
SNAPSHOT_SECONDS=20

trying=false

# note OUTCOME
note() {
	echo "vc4-rs: $1"
	if "$trying"; then replace "$TRY/outcome" <<<"$started, Linux $(running_release): $1" || true; fi
}

settings() { modprobe --showconfig | sed '/^# End of configuration/q' || true; }

# The C driver's parameters, from the kernel's command line and from modprobe.d.
inherited_parameters() {
	settings | sed -n 's/^options vc4 //p' | tr ' ' '\n' | grep -E '^(force[_-]hotplug|tv[_-]norm)=' || true
}

# Does what udev would have done. One entry on the blacklist is ours; another is the user's.
load_c_driver() {
	if ! is_loaded vc4_rs && has_device 'brcm,[a-z0-9]*-vc[456]' &&
		(($(settings | grep -cx 'blacklist vc4') < 2)); then
		modprobe vc4
	fi
}

# The try must be off the disk before the driver loads, or a power cycle would repeat it.
begin_try() {
	if root_forgets || ! rm "$CHOICE" || ! sync -f "$STATE"; then return 1; fi
	trying=true started=$(date '+%F %R')
	rm -rf "$TRY"
	mkdir -p "$TRY"
	# The log may be for root's eyes only.
	(umask 077 && dmesg >"$TRY/kernel.log")
	note "vc4_rs began to load, and there the record ends"
	sync -f "$STATE"
	# Each piece goes straight to the disk, up to a limit.
	dmesg --follow | dd of="$TRY/kernel.log" bs=16K count=4096 conv=notrunc oflag=dsync status=none &
}

begin_enabled_boot() {
	if [ -e "$LOADING" ]; then
		rm -f "$LOADING"
		note "the last boot ended while vc4_rs was loading, so this one has the C driver"
		return 1
	fi
	replace "$LOADING" </dev/null || true
}

wait_for_display() {
	local second
	udevadm settle || true
	for ((second = 0; second < BIND_SECONDS; second++)); do
		[ "$(bound_driver)" != vc4_rs ] || return 0
		sleep 1
	done
	return 1
}

# On a Pi 5, other cards have the panels and the composite output.
lit_outputs() {
	local card
	for card in "$SYSTEM"/sys/class/drm/card*; do
		[[ $(readlink "$card/device/driver/module") != */vc4_rs ]] || grep -lsx enabled "$card"-*/enabled
	done | sed 's|.*/card[0-9]*-||; s|/.*||' | paste -sd' '
}

watch_driver() {
	local lit
	if ! wait_for_display; then
		note "vc4_rs loaded but did not take the display, so it was left to the C driver"
		rmmod vc4_rs && load_c_driver
		rm -f "$LOADING"
		return
	fi
	rm -f "$LOADING"
	sync "$STATE"
	note "vc4_rs took the display"
	"$trying" || return 0
	sleep "$SNAPSHOT_SECONDS"
	lit=$(lit_outputs)
	note "vc4_rs took the display, and lit ${lit:-no output}"
	(umask 077 && describe_display | replace "$TRY/display")
}

load_rust_driver() {
	local obstacle
	case $(choice) in
	once) begin_try || return ;;
	always) begin_enabled_boot || return ;;
	*) return 1 ;;
	esac
	# shellcheck disable=SC2046 # A word for each parameter.
	if is_loaded vc4; then
		note "the C driver had loaded first, perhaps from an initramfs that update-initramfs does not make"
	elif ! obstacle=$(check_board 2>&1); then
		note "${obstacle#vc4-rs: }"
	elif ! obstacle=$(modprobe vc4_rs $(inherited_parameters) 2>&1); then
		note "vc4_rs did not load, so the C driver did (${obstacle//$'\n'/ })"
	else
		watch_driver &
		return 0
	fi
	rm -f "$LOADING"
	return 1
}

load_driver() { load_rust_driver || load_c_driver; }
