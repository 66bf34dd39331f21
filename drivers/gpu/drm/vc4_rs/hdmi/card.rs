// SPDX-License-Identifier: GPL-2.0

//! A port's sound card. The picture never waits for it, nor fails with it.

use kernel::{
    device::Device,
    prelude::*,
    sync::{
        atomic::{
            Atomic,
            Relaxed, //
        },
        Arc, //
    },
    time::Msecs, //
};

use super::{
    hal::Lookup,
    power::Hardware,
    Port, //
};
use crate::{
    abstractions::{
        delayed_work::{
            Job,
            Worker, //
        },
        hdmi::Codec,
        sound::{
            Card,
            Description,
            Fifo, //
        }, //
    },
    plan::output::hdmi::audio::MAX_CHANNELS, //
};

/// The wait for the DMA engine's driver starts here, and doubles up to the limit.
const FIRST_RETRY: Msecs = 250;
const LAST_RETRY: Msecs = 64_000;

/// Whether the device tree gives the port a DMA channel. An empty list switches audio off.
pub(super) fn is_wanted(dev: &Device) -> bool {
    let cells = dev
        .fwnode()
        .map(|node| node.property_count_elem::<u32>(c"dmas"));
    matches!(cells, Some(Ok(1..)))
}

/// Gives a port its card as soon as that can be registered, and takes it away when dropped.
pub(super) struct Registrar {
    port: Arc<Port>,
    codec: Codec,
    next_retry: Atomic<u32>,
}

impl Registrar {
    pub(super) fn start(port: Arc<Port>, codec: Codec) -> Result<Pin<KBox<Worker<Self>>>> {
        let this = Self {
            port,
            codec,
            next_retry: Atomic::new(FIRST_RETRY),
        };
        let retry = this.run();
        let worker = Worker::new(this)?;
        if let Some(delay) = retry {
            worker.run_after(delay);
        }
        Ok(worker)
    }

    fn register(&self) -> Result<Card> {
        let Hardware { dev, variant, .. } = &*self.port.hardware;
        let data = variant.layout.mai_data;
        let range = match variant.ranges.iter().find(|range| range.0 == data.range) {
            Some(&(_, Lookup::Index(index), _)) => index.try_into()?,
            Some(&(_, Lookup::Name(name), _)) => dev
                .fwnode()
                .ok_or(ENODEV)?
                .property_match_string(c"reg-names", name)?,
            None => return Err(ENODEV),
        };
        let description = Description {
            module: kernel::module::this_module::<crate::LocalModule>(),
            name: variant.name,
            driver_name: c"vc4-hdmi",
            link_name: c"MAI",
            stream_name: c"MAI PCM",
            jack_name: c"HDMI Jack",
            channels: 1..=MAX_CHANNELS,
            rates: 32_000..=192_000,
            fifo: Fifo {
                range,
                offset: data.offset,
                burst: 2,
                channel: c"audio-rx",
            },
        };
        Card::new(dev, self.codec.device(), Codec::DAI, &description)
    }
}

impl Job for Registrar {
    fn run(&self) -> Option<Msecs> {
        let (dev, delay) = (&self.port.hardware.dev, self.next_retry.load(Relaxed));
        match self.register() {
            Ok(card) => *self.port.card.lock() = Some(card),
            Err(error) if error == EPROBE_DEFER && delay <= LAST_RETRY => {
                self.next_retry.store(2 * delay, Relaxed);
                return Some(delay);
            }
            Err(error) if error == EPROBE_DEFER => {
                dev_warn!(dev, "no audio: the DMA engine has no driver\n");
            }
            Err(error) => dev_warn!(dev, "no audio: {error:?}\n"),
        }
        None
    }
}

impl Drop for Registrar {
    fn drop(&mut self) {
        // Dropping a card waits for its players, so the lock is released first.
        let card = self.port.card.lock().take();
        drop(card);
    }
}
