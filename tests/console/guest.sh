#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# In the guest: starts on the firmware's framebuffer, loads the module named by $1, and
# checks the console. Any other argument names one more test.

# shellcheck disable=SC2317 # The tests are called by name.

module=$1
OUTPUTS=(hdmi0 dsi1 dpi) LAST_MODE=DPI-1:800x480
[[ $VC4_BOARD != pi5* ]] || OUTPUTS=(hdmi0 hdmi1) LAST_MODE=HDMI-A-2:640x480
# The console is RGB565.
RED=ad0000 GREEN=00aa00

pixel() { vmctl grab "$1" pixel "$2" "$3" 1 1 && tail -c 3 /out/pixel.ppm | od -An -tx1 | tr -d ' '; }

eventually() {
	local looks=0
	until "$@"; do
		((++looks < 200)) || { echo "# never true: $*" && return 1; }
		sleep 0.1
	done
}

# shows COLOUR OUTPUT...
shows() {
	local output
	for output in "${@:2}"; do
		[ "$(pixel "$output" 300 200)" = "$1" ] || return
	done
}

changed() { [ "$(vmctl checksum "$1")" != "$2" ]; }

# paint NUMBER: fills the console with an ANSI colour.
paint() { printf '\033[4%sm\033[2J\033[H' "$1" >/dev/tty1; }

hand_over() {
	grep -q simple /proc/fb
	paint 1
	eventually shows "$RED" hdmi0
	modprobe "$module"
	eventually grep -q vc4drmfb /proc/fb
	[ "$(wc -l </proc/fb)" = 1 ]
	[ "$(find /dev/dri -name 'card*' | wc -l)" = 1 ]
	vmctl outputs | grep -q '^hdmi0 1920x1080p'
	eventually shows "$RED" hdmi0
}

vendor_tree() {
	local -A order=([pi3]=brg [pi4]=grb) cards=([pi3]=0 [pi4]=1)
	vmctl monitor dpi panel "${order[$VC4_BOARD]}" 888 rising de-high
	eventually shows "$RED" "${OUTPUTS[@]}"
	# The first port's "dmas" is empty, so it has no sound.
	[ "$(grep -c ': vc4-hdmi' /proc/asound/cards || true)" = "${cards[$VC4_BOARD]}" ]
}

console_on_every_screen() {
	local blank
	paint 2
	eventually shows "$GREEN" "${OUTPUTS[@]}"
	blank=$(vmctl checksum "${OUTPUTS[1]}")
	echo 'Hello from the console' >/dev/tty1
	eventually changed "${OUTPUTS[1]}" "$blank"
	vmctl snap console
}

console_returns_after_a_client() {
	local before
	before=$(vmctl checksum "${OUTPUTS[-1]}")
	eventually changed "${OUTPUTS[-1]}" "$before" | modetest -M vc4 -s "$LAST_MODE" >/dev/null
	[ "${PIPESTATUS[*]}" = '0 0' ]
	eventually shows "$GREEN" "${OUTPUTS[@]}"
}

console_blanks() {
	echo 4 >/sys/class/graphics/fb0/blank
	[ "$(vmctl outputs | grep -c dark)" = "${#OUTPUTS[@]}" ]
	echo 0 >/sys/class/graphics/fb0/blank
	eventually shows "$GREEN" "${OUTPUTS[@]}"
}

# With rotate=90, the console's first line runs up the left edge.
console_turned() {
	paint 2
	printf '\033[41m\033[K' >/dev/tty1
	eventually shows "$GREEN" hdmi0
	eventually first_line_is_at 4 500
	[ "$(pixel hdmi0 500 4)" = "$GREEN" ]
}

first_line_is_at() { [ "$(pixel hdmi0 "$@")" = "$RED" ]; }

# Needs the debug kernel, which can draw the screen without a panic.
panic_screen() {
	local plane output
	for plane in /sys/kernel/debug/dri/gpu/drm_panic_plane_*; do
		echo 1 >"$plane"
	done
	vmctl snap panic
	# White text on black, with nothing left of the console. The screens share one buffer.
	for output in "${OUTPUTS[@]}"; do
		[ "$(pixel "$output" 300 100)" = 000000 ]
	done
	vmctl grab hdmi0 panic
	LC_ALL=C grep -qaP '\xff{6}' /out/panic.ppm
}

status=0
for name in hand_over "${@:2}"; do
	(
		set -e
		trap 'echo "# failed at line $LINENO: $BASH_COMMAND"' ERR
		set -E
		"$name"
	)
	result=$?
	((result == 0)) || { printf 'not ' && status=1; }
	echo "ok $VC4_BOARD/$module/$VC4_KERNEL/$name"
done
exit "$status"
