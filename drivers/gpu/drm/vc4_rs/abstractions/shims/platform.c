// SPDX-License-Identifier: GPL-2.0

#include <linux/aperture.h>
#include <linux/dma-mapping.h>
#include <linux/of.h>
#include <vc4_rs/platform.h>

int rust_shim_aperture_remove_all_conflicting_devices(const char *name)
{
	return aperture_remove_all_conflicting_devices(name);
}

void rust_shim_of_node_put(struct device_node *node)
{
	of_node_put(node);
}

void rust_shim_dma_allow_any_segment(struct device *dev)
{
	dma_set_max_seg_size(dev, UINT_MAX);
}
