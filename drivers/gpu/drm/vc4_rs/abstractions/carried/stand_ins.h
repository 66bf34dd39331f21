/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VC4_RS_STAND_INS_H
#define VC4_RS_STAND_INS_H

#include <linux/device.h>

/* The driver core's own is private to it, in the kernels that have one. */
struct devres_node {
	struct device *dev;
	void (*release)(struct device *dev, struct devres_node *node);
	void (*free)(struct devres_node *node);
};

#endif
