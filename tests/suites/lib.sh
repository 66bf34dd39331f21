# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Shared by the suites.

# shellcheck source=scripts/lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/../../scripts/lib.sh"

cd "$ROOT" || exit
SCRATCH=$(mktemp -d /tmp/vc4_rs.XXXXXXXX)
trap 'rm -rf "$SCRATCH"' EXIT

# check NAME COMMAND...: one test. The command runs in a subshell that stops at its first
# failure, and its output is shown only then.
check() {
	local name=$1 status
	shift
	set +e
	(
		set -eE
		trap 'echo "failed at line $LINENO: $BASH_COMMAND" >&2' ERR
		"$@"
	) >"$SCRATCH/check.log" 2>&1
	status=$?
	set -e
	if ((status == 0)); then
		echo "ok $name"
	else
		tail -n 100 "$SCRATCH/check.log" | sed 's/^/# /'
		echo "not ok $name"
	fi
}

# cargo_tests PREFIX ARGUMENT...: runs "cargo test", and reports each test under the prefix.
cargo_tests() {
	in_toolchain cargo test --locked "${@:2}" 2>&1 |
		sed -E "s|^test (.*) \.\.\. ok$|ok $1\1|; t; s|^test (.*) \.\.\. FAILED$|not ok $1\1|; t; s/^/# /"
}

# side_by_side COUNT COMMAND ITEM...: runs the command for each item, COUNT at a time. Each one's
# output is printed in one piece when it has ended. Fails if any of them did.
side_by_side() {
	local logs item
	logs=$(mktemp -d -p "$SCRATCH")
	for item in "${@:3}"; do
		while (($(jobs -pr | wc -l) >= $1)); do
			wait -n || true
		done
		{
			"$2" "$item" >"$logs/$item.log" 2>&1 || touch "$logs/failed"
			flock "$logs" cat "$logs/$item.log"
		} &
	done
	wait
	[ ! -e "$logs/failed" ]
}

# same EXPECTED ACTUAL
same() { [ "$1" = "$2" ] || die "expected '$1', got '$2'"; }

# fails_with TEXT COMMAND...: the command must fail, and its output must contain the text.
fails_with() {
	local output
	if output=$("${@:2}" 2>&1); then die "succeeded: ${*:2}"; fi
	[[ $output == *"$1"* ]] || die "expected '$1' in: $output"
}
