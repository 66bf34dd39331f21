/* SPDX-License-Identifier: GPL-2.0 */
/* What bindgen reads for the carried `bindings` crate. */

/* First, or bindgen takes a forward declaration of `enum hrtimer_restart` for the real one. */
#include <linux/hrtimer_types.h>

#include <drm/drm_device.h>
#include <drm/drm_drv.h>
#include <drm/drm_file.h>
#include <drm/drm_gem.h>
#include <drm/drm_ioctl.h>
#include <kunit/test.h>
#include <linux/acpi.h>
#include <linux/clk.h>
#include <linux/cred.h>
#include <linux/debugfs.h>
#include <linux/delay.h>
#include <linux/device/faux.h>
#include <linux/dma-buf.h>
#include <linux/dma-direction.h>
#include <linux/dma-mapping.h>
#include <linux/dma-resv.h>
#include <linux/errname.h>
#include <linux/file.h>
#include <linux/i2c.h>
#include <linux/interrupt.h>
#include <linux/iosys-map.h>
#include <linux/miscdevice.h>
#include <linux/mm.h>
#include <linux/of_device.h>
#include <linux/pid_namespace.h>
#include <linux/platform_device.h>
#include <linux/pm_qos.h>
#include <linux/poll.h>
#include <linux/property.h>
#include <linux/security.h>
#include <linux/seq_file.h>
#include <linux/slab.h>
#include <linux/stackdepot.h>
#include <linux/task_work.h>
#include <linux/vmalloc.h>

#include "stand_ins.h"

/* The crates' values for macros that bindgen cannot evaluate, which `adapt` picks out. */
#include <constants.h>
