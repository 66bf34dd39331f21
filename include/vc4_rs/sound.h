/* SPDX-License-Identifier: GPL-2.0 */
#ifndef VC4_RS_SOUND_H
#define VC4_RS_SOUND_H

#include <linux/dmaengine.h>
#include <linux/of_address.h>
#include <sound/ac97_codec.h>
#include <sound/compress_driver.h>
#include <sound/control.h>
#include <sound/core.h>
#include <sound/dmaengine_pcm.h>
#include <sound/info.h>
#include <sound/jack.h>
#include <sound/memalloc.h>
#include <sound/pcm.h>
#include <sound/pcm_oss.h>
#include <sound/soc.h>
#include <sound/soc-card.h>
#include <sound/soc-component.h>
#include <sound/soc-dai.h>
#include <sound/soc-dapm.h>
#include <sound/soc-dpcm.h>
#include <sound/soc-jack.h>
#include <sound/soc-topology.h>
#include <uapi/sound/asoc.h>
#include <uapi/sound/asound.h>
#include <uapi/sound/compress_offload.h>
#include <uapi/sound/compress_params.h>

#ifdef __BINDGEN__
/* Macros that bindgen cannot evaluate. */
static const u64 RUST_SHIM_PCM_FORMAT_IEC958_SUBFRAME_LE = SNDRV_PCM_FMTBIT_IEC958_SUBFRAME_LE;
static const unsigned int RUST_SHIM_PCM_RATE_CONTINUOUS = SNDRV_PCM_RATE_CONTINUOUS;
#endif

void rust_shim_snd_soc_dai_init_dma_data(struct snd_soc_dai *dai, void *playback, void *capture);
struct snd_soc_dai *rust_shim_snd_soc_first_codec(struct snd_soc_pcm_runtime *runtime);

#endif
