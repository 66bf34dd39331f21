/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VC4_RS_OUTPUTS_H
#define VC4_RS_OUTPUTS_H

#include <drm/drm_bridge.h>
#include <drm/drm_bridge_connector.h>
#include <drm/drm_mipi_dsi.h>
#include <drm/drm_panel.h>
#include <linux/clk-provider.h>
#include <linux/dmaengine.h>
#include <linux/of_address.h>
#include <linux/of_graph.h>

#ifdef __BINDGEN__
/* Macros that bindgen cannot evaluate. */
static const u32 RUST_SHIM_DL_FLAG_AUTOPROBE_CONSUMER = DL_FLAG_AUTOPROBE_CONSUMER;
static const unsigned long RUST_SHIM_MIPI_DSI_MODE_VIDEO = MIPI_DSI_MODE_VIDEO;
static const unsigned long RUST_SHIM_MIPI_DSI_CLOCK_NON_CONTINUOUS = MIPI_DSI_CLOCK_NON_CONTINUOUS;
static const u16 RUST_SHIM_MIPI_DSI_MSG_USE_LPM = MIPI_DSI_MSG_USE_LPM;
#endif

int rust_shim_dmaengine_terminate_sync(struct dma_chan *chan);

#endif
