/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VC4_RS_PLATFORM_H
#define VC4_RS_PLATFORM_H

#include <linux/component.h>
#include <soc/bcm2835/raspberrypi-firmware.h>
#include <video/nomodeset.h>

int rust_shim_aperture_remove_all_conflicting_devices(const char *name);
void rust_shim_of_node_put(struct device_node *node);
void rust_shim_dma_allow_any_segment(struct device *dev);

#endif
