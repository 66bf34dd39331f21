# SPDX-License-Identifier: GPL-2.0
#
# The commands for people. The kernel's build system reads Kbuild instead.

.DEFAULT_GOAL := help
MAKEFLAGS += --no-print-directory
.PHONY: help run test test-full lint module bench stress igt deb install docs clean clean-cache

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 14

run: ## Set up, boot an emulated Pi 4, run modetest, and leave build/run/modetest-hdmi0.png
	@scripts/demo

test: ## Run every suite, or those that SUITES names (SUITES="lint host")
	@scripts/run-tests $(SUITES)

test-full: ## The same, with the long sweeps
	@VC4_SCALE=full scripts/run-tests $(SUITES)

lint: ## Run rustfmt, Clippy and ShellCheck
	@scripts/run-tests lint

module: ## Build build/module/vc4_rs.ko for the kernel or headers in KDIR, or else for Debian's
ifdef KDIR
	@scripts/build-for-kernel "$(KDIR)" build/module
else
	@module=$$(scripts/build-module stock) && install -vD -m 644 "$$module" build/module/vc4_rs.ko
endif

bench: ## Measure both drivers
	@scripts/bench

stress: ## Run the fault tests at full length, with 100,000 random commits
	@VC4_SCALE=full scripts/run-tests faults

igt: ## Compare both drivers under the arm64 build of IGT in the directory IGT
	@scripts/run-igt "$(IGT)" $(PROGRAMS)

deb: ## Build the Debian packages into dist/, with a ready module if HEADERS names a kernel's packages
	@scripts/build-deb $(HEADERS)

install: ## On a Pi: build the packages and install them. The driver stays as it is until "vc4-rs try"
	@scripts/packaging/install

docs: ## Build the manual into build/docs
	@scripts/build-docs

clean: ## Remove what was built from this checkout
	@bash -c '. scripts/lib.sh && rm -rf build dist "$$WORK"'

clean-cache: clean ## Also remove the toolchain, the kernels and QEMU
	@bash -c '. scripts/lib.sh && rm -rf "$$CACHE"'
