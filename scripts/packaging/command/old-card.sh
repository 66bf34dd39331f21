# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
#
# Undoes what release 0.1 did to the boot partition. It staged another kernel in a folder, and
# pointed to that from a block at the end of tryboot.txt and, once enabled, of config.txt.

BEGIN="# vc4-rs begin ('vc4-rs disable' removes this block)"
END='# vc4-rs end'
# The block's settings, in order. Two of them were optional.
BLOCK_LINES=(os_prefix=vc4-rs/ arm_64bit=1 avoid_warnings=2 auto_initramfs=0
	'initramfs * followkernel' dtoverlay=vc4-rs)
STAGE=$BOOT/vc4-rs
SAVED_TRYBOOT=$BOOT/tryboot.txt.before-vc4-rs

has_block() { grep -qsaF "$BEGIN" "$1"; }

is_old_card() {
	has_block "$BOOT/config.txt" || has_block "$BOOT/tryboot.txt" || [ -e "$SAVED_TRYBOOT" ] ||
		[ -e "$STAGE" ] || [ -e "$STAGE.new" ] || [ -e "$STAGE.tmp" ]
}

# users_lines BLOCK BREAK: those that were added inside it, with the filters that they lie under.
users_lines() {
	local line index filters='' filtered=false ours=("${BLOCK_LINES[@]}")
	while IFS= read -r line; do
		line=${line%$'\r'}
		case $line in
		'') continue ;;
		'[all]') filters='' && if "$filtered"; then filters=$line$2; fi && continue ;;
		'['*) filters+=$line$2 && continue ;;
		esac
		for index in "${!ours[@]}"; do
			# shellcheck disable=SC2053 # A pattern.
			[[ $line == ${ours[index]} ]] || continue
			unset 'ours[index]'
			[ "$line" != dtoverlay=vc4-rs ] || ours=()
			continue 2
		done
		printf %s "$filters$line$2"
		case $filters in '') ;; "[all]$2") filtered=false ;; *) filtered=true ;; esac
		filters=''
	done <<<"$1"
	if "$filtered"; then printf %s "[all]$2"; fi
}

# Whether a filter may be in force at the end of this text.
ends_filtered() {
	local last
	last=$(grep -aE '^(.{3})?[[:space:]]*(\[|include)' <<<"$1" | tail -n 1) || true
	[[ -n $last && $last != '[all]'* ]]
}

# Prints the file without the block, and without the line break that was added before that.
without_block() {
	local text before block added break=$'\n'
	if IFS= read -rd '' text <"$1"; then die "$1 has zero bytes in it; remove our block by hand"; fi
	[[ $text == *"$BEGIN"*"$END"* ]] || die "$1 has lost the line '$END'; remove our block by hand"
	[[ $text != *"$BEGIN"$'\r'* ]] || break=$'\r\n'
	before=${text%%"$BEGIN"*} text=${text#*"$BEGIN"}
	block=${text%%"$END"*} text=${text#*"$END"}
	before=${before%"$break"}
	added=$(users_lines "$block" "$break" && echo .)
	added=${added%.}${text#"$break"}
	if [ -n "$added" ]; then
		[[ -z $before || $before == *$'\n' ]] || before+=$break
		if ends_filtered "$before"; then before+="[all]$break"; fi
	fi
	printf %s "$before$added"
}

# By a rename, so that the firmware never sees a part of it.
remove_stage() {
	rm -rf "$STAGE.new" "$STAGE.tmp"
	[ -e "$STAGE" ] || return 0
	mv "$STAGE" "$STAGE.new"
	sync -f "$BOOT"
	rm -rf "$STAGE.new"
}

write_config() { printf %s "$1" | replace "$BOOT/config.txt" "$STAGE.tmp"; }

restore_old_card() {
	local text
	is_old_card || return 0
	[ -w "$BOOT" ] || die "cannot write to $BOOT; use sudo, and check that it is not read-only"
	# The block goes first if there is room, since it hides any os_prefix of the user's.
	if has_block "$BOOT/config.txt"; then
		text=$(without_block "$BOOT/config.txt" && echo .)
		if ! write_config "${text%.}" 2>/dev/null; then
			remove_stage
			write_config "${text%.}" || die "cannot write to $BOOT, which may be full; config.txt is unchanged"
		fi
	fi
	if has_block "$BOOT/tryboot.txt"; then rm "$BOOT/tryboot.txt"; fi
	if [ -e "$SAVED_TRYBOOT" ] && [ ! -e "$BOOT/tryboot.txt" ]; then
		mv "$SAVED_TRYBOOT" "$BOOT/tryboot.txt"
	fi
	remove_stage
	sync -f "$BOOT"
	echo "Took the kernel that release 0.1 staged off $BOOT. Your own kernel boots next."
}
