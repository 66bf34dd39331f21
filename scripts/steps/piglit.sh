# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash

export TITLE="A part of piglit for arm64, and Mesa's results on a Pi 3 (about 30 seconds)"

PIGLIT=./usr/lib/aarch64-linux-gnu/piglit
# All of it would take 2 GB.
PARTS=(bin lib 'tests/quick_*.xml.gz' tests/{shaders,fast_color_clear,spec/arb_shader_texture_lod}
	{tests,generated_tests}/spec/glsl-1.{1,2}0)

inputs() { echo "$SUITE"; }

# Leaves piglit/, with two libraries added to its lib/, and broadcom-rpi3-{fails,flakes,skips}.txt.
build() {
	local library
	rm -rf fetched piglit
	mkdir fetched piglit
	cd fetched || return
	apt_in "$PWD/apt" download piglit:arm64 libwaffle-1-0:arm64 libxcb-dri2-0:arm64
	apt_in "$PWD/apt" source --download-only mesa
	in_toolchain dpkg-deb --fsys-tarfile piglit_*.deb |
		tar -x -C ../piglit --strip-components=5 --wildcards "${PARTS[@]/#/$PIGLIT/}"
	for library in lib*.deb; do
		in_toolchain dpkg-deb --fsys-tarfile "$library" |
			tar -x -C ../piglit/lib --strip-components=4 --wildcards '*.so.*'
	done
	in_toolchain tar -xf mesa_*.orig.tar.xz -C .. --strip-components=4 --wildcards '*/ci/broadcom-rpi3-*.txt'
	cd .. && rm -r fetched
}
