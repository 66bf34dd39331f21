/* SPDX-License-Identifier: GPL-2.0 */
/* What bindgen reads for the carried `uapi` crate. */

#include <uapi/asm-generic/ioctl.h>
#include <uapi/drm/drm.h>
