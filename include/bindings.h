/* SPDX-License-Identifier: GPL-2.0 */
/*
 * What bindgen reads. Each file below names the kernel headers of one subsystem, and declares
 * the shims for its inline functions and macros.
 */

#include <vc4_rs/hdmi.h>
#include <vc4_rs/kms.h>
#include <vc4_rs/outputs.h>
#include <vc4_rs/platform.h>
#include <vc4_rs/render.h>
#include <vc4_rs/resources.h>
#include <vc4_rs/sound.h>
