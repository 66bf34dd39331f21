/* SPDX-License-Identifier: GPL-2.0 */

/* Joins what is left of the libraries' sections: a module gets a sysfs file for each one. */
SECTIONS {
	.text 0 : { *(.text .text.*) }
	.rodata 0 : { *(.rodata .rodata.*) }
	.data 0 : { *(.data .data.*) }
	.bss 0 : { *(.bss .bss.*) }
}
