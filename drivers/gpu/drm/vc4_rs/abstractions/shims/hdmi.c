// SPDX-License-Identifier: GPL-2.0

#include <vc4_rs/hdmi.h>

struct drm_connector_state *
rust_shim_drm_atomic_get_old_connector_state(const struct ATOMIC_COMMIT *commit,
					     struct drm_connector *connector)
{
	return drm_atomic_get_old_connector_state(commit, connector);
}

struct drm_connector_state *
rust_shim_drm_atomic_get_new_connector_state(const struct ATOMIC_COMMIT *commit,
					     struct drm_connector *connector)
{
	return drm_atomic_get_new_connector_state(commit, connector);
}
