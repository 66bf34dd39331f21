# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Runs the pixel tests that need only writeback, and writes a report for a bug.

SELFTEST=$SYSTEM/usr/libexec/vc4-rs/vc4-test
SPARE_CONSOLE=12

section() { printf '\n== %s ==\n' "$1"; }

# show FILE...: those that exist, each under its name.
show() {
	local file
	for file in "$@"; do
		[ ! -f "$file" ] || { echo "-- ${file#"$SYSTEM"}" && cat "$file"; } 2>&1 || true
	done
}

describe_display() {
	local connector debug=$SYSTEM/sys/kernel/debug
	section Connectors
	for connector in "$SYSTEM"/sys/class/drm/card*-*; do
		[ -d "$connector" ] || continue
		echo "${connector##*/}: $(cat "$connector/status"), $(cat "$connector/enabled")"
		uniq "$connector/modes" | xargs -r echo '  modes:'
		od -An -v -tx1 -w32 "$connector/edid" | sed 's/ //g; s/^/  EDID /'
	done 2>&1 || true
	section "Clocks"
	grep -aiE 'core|disp|hdmi|pix|m2mc|bvb|vec|dpi|dsi|pll' "$debug/clk/clk_summary" 2>&1 || true
	section "Display state"
	show "$debug"/dri/[0-9]/{name,clients,state,hvs_*} "$debug/devices_deferred"
}

describe_system() {
	section Settings
	show "$SYSTEM"/proc/cmdline "$SYSTEM"/sys/module/vc4{,_rs}/parameters/* "$CHOICE" "$STATE"/unbuilt/*
	echo "Page size: $(getconf PAGESIZE)"
	grep -a '^\(MemTotal\|Cma\)' "$SYSTEM/proc/meminfo" 2>&1 || true
	echo "-- config.txt"
	grep -av '^[[:space:]]*\(#\|$\)' "$BOOT/config.txt" 2>&1 || true
	describe_display
	section "Kernel messages about the display"
	dmesg 2>&1 | grep -aiE 'vc4|drm|hdmi|cma|iommu|firmware' | tail -n 200 || true
	[ -f "$TRY/outcome" ] || return 0
	section "The last try"
	show "$TRY"/{outcome,kernel.log,display}
}

# A desktop gives up the display while another virtual console is in front.
leave_desktop() {
	local console
	console=$(cat "$SYSTEM/sys/class/tty/tty0/active" 2>/dev/null) || return 0
	awk '$4 == "y" { found = 1 } END { exit !found }' "$SYSTEM"/sys/kernel/debug/dri/[0-9]/clients \
		2>/dev/null || return 0
	# shellcheck disable=SC2064 # The console of now.
	trap "chvt ${console#tty}" EXIT
	chvt "$SPARE_CONSOLE"
	sleep 2
}

command_selftest() {
	local report=${1:-vc4-rs-report.txt} results status=0 verdict=PASS logged complaints
	[ -n "$SYSTEM" ] || [ "$EUID" = 0 ] || die "the self-test takes over the display; use sudo"
	: >"$report" || die "cannot write the report to $report"
	logged=$(dmesg | wc -l) || true
	if [ -n "$(bound_driver)" ]; then
		echo "Testing $(describe_driver). The screen may go dark meanwhile."
		results=$(leave_desktop && "$SELFTEST" --selftest 2>&1) || status=$?
	else
		results='not ok vc4_rs or vc4 drives the display'
	fi
	# The measurements provoke underruns, and count them.
	complaints=$(dmesg | tail -n "+$((logged + 1))" | grep -av 'HVS underrun' |
		grep -aE -A30 "$KERNEL_COMPLAINT") || true
	local passed failed skipped
	passed=$(grep -c '^ok ' <<<"$results") || true
	failed=$(grep -c '^not ok ' <<<"$results") || true
	skipped=$(grep -c '^skip ' <<<"$results") || true
	if ((status || failed || !passed)) || [ -n "$complaints" ]; then verdict=FAIL; fi
	local summary="$verdict: $passed passed, $failed failed, $skipped skipped"
	{
		echo "vc4-rs $(dpkg-query -Wf '${Version}' vc4-rs 2>/dev/null) self-test, $(date -u '+%F %T UTC')"
		echo "Result:  $summary${complaints:+; the kernel complained}"
		echo "Board:   $(board_model)"
		echo "Kernel:  $(running_release)"
		echo "Driver:  $(describe_driver)"
		describe_try | sed 's/^/Tried:   /'
		if [ "$verdict" = FAIL ]; then
			section Failures
			awk '/^(ok|skip) / { failing = 0; next } /^not ok / { failing = 1 } failing || !/^#/' <<<"$results"
			echo "$complaints"
		fi
		section "All tests"
		echo "$results"
		describe_system
	} >"$report"
	echo "$summary"
	echo "The report is $report. It holds your monitors' EDIDs, your boot settings and the last try's log."
	[ "$verdict" = PASS ]
}
