# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# For the guest: looking at what reaches the monitor, and running modetest.

# How many looks in a row may find that no program has got any further.
PATIENCE=60
# The programs that a test has started.
PROGRAMS=()

# On a guest with one CPU, the priority keeps the looking from slowing the program down.
start() {
	nice -n -10 "$@" &
	PROGRAMS+=($!)
}

# Sets PROGRESS to the programs' counts of page faults, which rise for as long as one is loading,
# compiling or drawing something new. Fails if one has ended.
measure_progress() {
	local program status
	PROGRESS=
	for program in "${PROGRAMS[@]}"; do
		read -ra status <"/proc/$program/stat" && [ "${status[2]}" != Z ] || return
		PROGRESS+=" ${status[*]:9:4}"
	done
}

# eventually COMMAND...: waits until it succeeds, or the programs end or come to rest. The limit is
# in work that the guest does, so a busy host cannot bring it nearer.
eventually() {
	local idle=0 before
	until "$@" 2>/tmp/why; do
		before=${PROGRESS-}
		if ! measure_progress 2>/dev/null; then
			"$@" 2>/tmp/why && return
			echo "a program ended before: $*" && cat /tmp/why
			return 1
		fi
		[ "$PROGRESS" = "$before" ] || idle=0
		if ((++idle > PATIENCE)); then
			echo "never true: $*" && cat /tmp/why
			return 1
		fi
		sleep 1
	done
}

frames() {
	local pixelvalve=pv2
	[[ $VC4_BOARD != pi5* ]] || pixelvalve=pv0
	[[ $(vmctl counters) =~ frames.$pixelvalve\ ([0-9]+) ]] && echo "${BASH_REMATCH[1]}"
}

has_reached_frame() { (($(frames) >= $1)); }

# Waits until HDMI 0 has begun two more frames.
await_frames() { eventually has_reached_frame $(($(frames) + 2)); }

# shows TOLERANCE X,Y=RRGGBB...
shows() {
	local tolerance=$1 point x y wanted found channel difference
	for point in "${@:2}"; do
		IFS=,= read -r x y wanted <<<"$point"
		vmctl grab hdmi0 pixel "$x" "$y" 1 1 || return
		read -ra found <<<"$(od -An -tu1 -j11 /out/pixel.ppm)"
		for channel in 0 1 2; do
			difference=$((found[channel] - 16#${wanted:channel*2:2}))
			if ((${difference#-} > tolerance)); then
				echo "the pixel at $x,$y is ${found[*]}, not #$wanted" >&2
				return 1
			fi
		done
	done
}

# Sets CRTC and OVERLAYS to the IDs of HDMI 0's CRTC and of the overlay planes.
find_objects() {
	local state=(/sys/kernel/debug/dri/[0-9]/state) listing
	CRTC=$(awk -F '[][=: \t]+' '
		/^crtc/ { id[$3] = $2 }
		/^connector/ { connector = $3 }
		connector == "HDMI-A-1" && $2 == "crtc" { print id[$3] }' "${state[0]}")
	[ -n "$CRTC" ] || { echo "HDMI-A-1 is not lit" && return 1; }
	listing=$(modetest -M vc4 -p)
	mapfile -t OVERLAYS < <(awk '
		/^Planes:/ { planes = 1 }
		planes && /^[0-9]/ { plane = $1 }
		planes && /enums: Overlay=0/ { getline; if ($2 == 0) print plane }' <<<"$listing")
}

# Starts modetest at 1080p60 with two overlays, flipping. It ends when descriptor 7 closes.
start_modetest() {
	find_objects
	exec 7> >(exec modetest -M vc4 -s "HDMI-A-1@$CRTC:1920x1080-60" -v "$@" \
		-P "${OVERLAYS[0]}@$CRTC:640x480+200+150@XR24" \
		-P "${OVERLAYS[1]}@$CRTC:640x480+700+450@AR24" >/tmp/modetest.log 2>&1)
	PROGRAMS+=($!)
}

# modetest prints a rate after every 60 flips.
has_flipped() { grep -q '^freq: ' /tmp/modetest.log; }

# Every other frame is plain grey. Succeeds if it has paused modetest on the colour bars.
pause_on_bars() {
	kill -CONT $!
	await_frames
	kill -STOP $!
	await_frames
	shows 2 100,100=c0c0c0 400,100=c0c000 1800,100=0000c0
}
