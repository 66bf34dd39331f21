# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

export TITLE="An arm64 root with compositors, Xorg and video players (about 1 minute)"

PACKAGES=(
	base-files bash dash coreutils diffutils findutils grep sed mawk util-linux procps kmod
	busybox-static libc-bin libgcc-s1 libdrm-tests drm-info jq netpbm udev seatd
	weston labwc sway swayimg xserver-xorg-core x11-xserver-utils x11-apps mpv ffmpeg
	# SDL2 loads these at run time.
	libgl1 libegl1 libgles2 libgl1-mesa-dri
	gstreamer1.0-tools gstreamer1.0-plugins-base gstreamer1.0-plugins-bad
	kmscube glmark2-es2-drm
	# For IGT.
	libdw1t64 libunwind8 libpciaccess0 libpci3
)

inputs() { declare -f unpack_guest_root; }

# Leaves root/.
build() { unpack_guest_root root "${PACKAGES[@]}"; }
