/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VC4_RS_HDMI_H
#define VC4_RS_HDMI_H

#include <drm/display/drm_hdmi_audio_helper.h>
#include <drm/display/drm_hdmi_state_helper.h>
#include <drm/display/drm_scdc.h>
#include <drm/display/drm_scdc_helper.h>
#include <drm/drm_atomic.h>
#include <drm/drm_eld.h>
#include <linux/cdev.h>
#include <media/cec.h>
#include <sound/asoundef.h>
#include <sound/hdmi-codec.h>
#include <uapi/linux/cec.h>

#ifdef has_atomic_commit
#define ATOMIC_COMMIT drm_atomic_commit
#else
#define ATOMIC_COMMIT drm_atomic_state
#endif

struct drm_connector_state *
rust_shim_drm_atomic_get_old_connector_state(const struct ATOMIC_COMMIT *commit,
					     struct drm_connector *connector);
struct drm_connector_state *
rust_shim_drm_atomic_get_new_connector_state(const struct ATOMIC_COMMIT *commit,
					     struct drm_connector *connector);

#endif
