# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Saves what a screen shows. The driver composes it again into a file in debugfs.

# explain_no_screenshot OUTPUT ERROR
explain_no_screenshot() {
	case $2 in
	*'No data available'*) echo "$1 is dark" ;;
	*busy*) echo "the lit screens leave the hardware no channel to compose a copy on" ;;
	*'No space'*) echo "the planes on $1 leave no room in the hardware to compose them twice" ;;
	*) echo "cannot copy $1: ${2##*: }" ;;
	esac
}

# command_screenshot FILE [OUTPUT]
command_screenshot() {
	local file=$1 sources source picture error reason
	[ -n "$SYSTEM" ] || [ "$EUID" = 0 ] || die "only root may see another user's screen; use sudo"
	[[ $file = *.ppm ]] || command -v pnmtopng >/dev/null ||
		die "writing PNG needs the package netpbm; a name that ends in .ppm does not"
	sources=("$SYSTEM"/sys/kernel/debug/dri/[0-9]/screenshot_*)
	[ -e "${sources[0]}" ] || die "screenshots need the Rust driver to be running, and debugfs"
	reason="there is no output '${2-}', only: ${sources[*]##*_}"
	picture=$(mktemp)
	# shellcheck disable=SC2064 # The name of now.
	trap "rm -f '$picture' '$picture.png'" EXIT
	for source in "${sources[@]}"; do
		[[ $# = 1 || ${source##*_} = "${2,,}" ]] || continue
		if error=$(LC_ALL=C cat "$source" 2>&1 >"$picture"); then
			if [[ $file != *.ppm ]]; then
				pnmtopng "$picture" >"$picture.png" || die "pnmtopng failed"
				mv "$picture.png" "$picture"
			fi
			cat "$picture" >"$file" || die "cannot write $file"
			echo "Saved ${source##*_} as $file."
			return
		fi
		reason=$(explain_no_screenshot "${source##*_}" "$error")
		[[ $reason = *dark ]] || break
		[ $# = 2 ] || reason="no screen is lit"
	done
	die "$reason"
}
