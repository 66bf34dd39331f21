// SPDX-License-Identifier: GPL-2.0

//! An ASoC card that plays IEC 60958 subframes into a device's FIFO through a DMA engine.
//!
//! C headers: [`include/sound/soc.h`](srctree/include/sound/soc.h),
//! [`include/sound/dmaengine_pcm.h`](srctree/include/sound/dmaengine_pcm.h)

use core::{
    ops::RangeInclusive,
    ptr, //
};

use kernel::{
    container_of,
    device::Device,
    error::{
        from_result,
        to_result, //
    },
    faux,
    prelude::*,
    sync::aref::ARef, //
};

use super::{
    bindings,
    operations::no_operations,
    raw_device, //
};

/// A 32-bit FIFO in one of a device's address ranges.
#[derive(Clone, Copy)]
pub(crate) struct Fifo {
    /// The range's position in the `reg` property.
    pub(crate) range: usize,
    pub(crate) offset: usize,
    /// Words per DMA request.
    pub(crate) burst: u32,
    /// The DMA channel's name in `dma-names`.
    pub(crate) channel: &'static CStr,
}

impl Fifo {
    fn address(&self, dev: &Device) -> Result<bindings::dma_addr_t> {
        let (index, offset) = (self.range.try_into()?, u64::try_from(self.offset)?);
        // SAFETY: `dev` is a valid device.
        let node = unsafe { (*raw_device(dev)).of_node };
        let (mut start, mut size) = (0, 0);
        // SAFETY: The device keeps its node alive, a null node gives an error, and the other
        // pointers are to locals.
        to_result(unsafe { bindings::of_property_read_reg(node, index, &mut start, &mut size) })?;
        if offset % 4 != 0 || offset >= size & !3 {
            return Err(EINVAL);
        }
        // Otherwise the DMA engine's driver wants the bus address, as `reg` has it.
        if cfg!(has_dma_cpu_addresses) {
            let mut range = bindings::resource::default();
            // SAFETY: The node has a `reg`, so is not null, the device keeps it, and `range` is a
            // local.
            to_result(unsafe { bindings::of_address_to_resource(node, index, &mut range) })?;
            start = range.start;
        }
        start.checked_add(offset).ok_or(EINVAL)
    }
}

/// What a card is made of, and the names that programs know it by.
pub(crate) struct Description {
    pub(crate) module: &'static ThisModule,
    /// Must be unique in the system.
    pub(crate) name: &'static CStr,
    /// Selects alsa-lib's configuration for the card.
    pub(crate) driver_name: &'static CStr,
    pub(crate) link_name: &'static CStr,
    pub(crate) stream_name: &'static CStr,
    pub(crate) jack_name: &'static CStr,
    pub(crate) channels: RangeInclusive<u32>,
    /// The codec narrows these to the rates that it has.
    pub(crate) rates: RangeInclusive<u32>,
    pub(crate) fifo: Fifo,
}

/// The structures that ASoC keeps pointers to.
#[repr(C)]
struct Parts {
    card: bindings::snd_soc_card,
    link: bindings::snd_soc_dai_link,
    cpu: bindings::snd_soc_dai_link_component,
    codec: bindings::snd_soc_dai_link_component,
    platform: bindings::snd_soc_dai_link_component,
    component: bindings::snd_soc_component_driver,
    dai: bindings::snd_soc_dai_driver,
    pcm: bindings::snd_dmaengine_pcm_config,
    dma: bindings::snd_dmaengine_dai_dma_data,
    jack: bindings::snd_soc_jack,
    jack_name: *const c_char,
}

/// A registered card. Dropping it waits until userspace has closed the card's files.
///
/// ASoC takes over the driver data of a card's device, so the card gets a device of its own, a
/// child of the FIFO's. The card's components are managed resources of that child.
///
/// # Invariants
///
/// `parts`, `codec` and `parent` outlive `dev`, and so everything that points to them. The
/// card in `parts` is registered exactly if `registered` is set.
pub(crate) struct Card {
    // Dropped first.
    dev: faux::Registration,
    parts: KBox<kernel::types::Opaque<Parts>>,
    codec: ARef<Device>,
    parent: ARef<Device>,
    registered: bool,
}

// SAFETY: ASoC may be told to unregister the card from any task.
unsafe impl Send for Card {}

impl Card {
    /// Registers a card that joins a FIFO of `parent` to the interface `dai` of `codec`.
    ///
    /// The card appears once the codec's driver has bound. Gives `EPROBE_DEFER` until the DMA
    /// engine's has.
    pub(crate) fn new(
        parent: &Device,
        codec: &Device,
        dai: &'static CStr,
        description: &Description,
    ) -> Result<Self> {
        let address = description.fifo.address(parent)?;
        // INVARIANT: `dev` is the first field, and so is dropped first. Nothing is registered.
        let mut this = Self {
            registered: false,
            parts: KBox::init(pin_init::init_zeroed(), GFP_KERNEL)?,
            codec: codec.into(),
            parent: parent.into(),
            dev: faux::Registration::new(description.name, Some(parent))?,
        };
        let dev = raw_device(this.dev.as_ref().as_ref());
        let parts = this.parts.get();

        // SAFETY: All zeros is a valid `Parts`, and nothing else points to it yet. The borrow
        // ends before ASoC sees it.
        unsafe { &mut *parts }.describe(description, address);
        // The DMA channel is looked up in the node of the device that asks for it.
        // SAFETY: Nothing but us uses `dev` yet, and `this` keeps `parent`, and so its node.
        unsafe { (*dev).of_node = (*raw_device(&this.parent)).of_node };
        // SAFETY: Nothing but us uses `parts` yet. The pointers stored are to `parts`, to a static
        // string, and to what `this` keeps alive for as long as the card.
        unsafe {
            (*parts).codec.name = this.codec.name().as_char_ptr();
            (*parts).codec.dai_name = dai.as_char_ptr();
            (*parts).link.cpus = &raw mut (*parts).cpu;
            (*parts).link.codecs = &raw mut (*parts).codec;
            (*parts).link.platforms = &raw mut (*parts).platform;
            (*parts).card.dai_link = &raw mut (*parts).link;
            (*parts).card.dev = dev;
        }

        // SAFETY: `dev` is bound for as long as it exists, and unregisters the platform when it
        // goes. `pcm` is filled in, and outlives `dev` by the type invariant.
        to_result(unsafe {
            bindings::devm_snd_dmaengine_pcm_register(dev, &raw const (*parts).pcm, 0)
        })?;
        // SAFETY: `parts` is valid.
        let (component, dai) = unsafe { (&raw const (*parts).component, &raw mut (*parts).dai) };
        // SAFETY: `dev` unregisters this too. Both are filled in, and outlive it.
        to_result(unsafe { bindings::devm_snd_soc_register_component(dev, component, dai, 1) })?;
        // SAFETY: The card is filled in, does not move, and is unregistered before it is freed.
        to_result(unsafe { bindings::snd_soc_register_card(&raw mut (*parts).card) })?;
        // INVARIANT: The card has just been registered.
        this.registered = true;
        Ok(this)
    }

    /// Stops a running stream for system suspend. Its player starts it again afterwards.
    pub(crate) fn suspend(&mut self) {
        #[cfg(CONFIG_PM_SLEEP)]
        self.if_complete(|card| {
            // SAFETY: The card is complete, and is the driver data of its device.
            unsafe { bindings::snd_soc_suspend((*card).dev) };
        });
    }

    pub(crate) fn resume(&mut self) {
        #[cfg(CONFIG_PM_SLEEP)]
        self.if_complete(|card| {
            // SAFETY: The card is complete, and is the driver data of its device.
            unsafe { bindings::snd_soc_resume((*card).dev) };
            // Nothing else would wait for the work that this started.
            // SAFETY: A complete card's work is initialised.
            unsafe { bindings::flush_work(&raw mut (*card).deferred_resume_work) };
        });
    }

    /// Calls `f` if the card has its codec, and keeps it so meanwhile.
    #[cfg(CONFIG_PM_SLEEP)]
    fn if_complete(&mut self, f: impl FnOnce(*mut bindings::snd_soc_card)) {
        // SAFETY: `parts` is valid.
        let card = unsafe { &raw mut (*self.parts.get()).card };
        // SAFETY: `codec` holds a reference to its device.
        let lock = unsafe { &raw mut (*raw_device(&self.codec)).mutex };
        // SAFETY: A device's mutex is initialised.
        unsafe { bindings::mutex_lock(lock) };
        // SAFETY: The flag changes as the codec's driver comes and goes, which that lock prevents.
        if unsafe { bindings::snd_soc_card::instantiated_raw(card) } != 0 {
            f(card);
        }
        // SAFETY: This task locked it above.
        unsafe { bindings::mutex_unlock(lock) };
    }
}

impl Drop for Card {
    fn drop(&mut self) {
        if self.registered {
            // SAFETY: The card is registered by the type invariant, and its device still exists.
            unsafe { bindings::snd_soc_unregister_card(&raw mut (*self.parts.get()).card) };
        }
        // SAFETY: The device is valid, and with the card gone nothing reads its node.
        unsafe { (*raw_device(self.dev.as_ref().as_ref())).of_node = ptr::null_mut() };
    }
}

impl Parts {
    /// Fills in everything that does not point back into `self`.
    fn describe(&mut self, description: &Description, address: bindings::dma_addr_t) {
        let name = description.name.as_char_ptr();
        self.card.name = name;
        self.card.driver_name = description.driver_name.as_char_ptr();
        self.card.owner = description.module.as_ptr();
        self.card.num_links = 1;
        self.jack_name = description.jack_name.as_char_ptr();

        self.link.name = description.link_name.as_char_ptr();
        self.link.stream_name = description.stream_name.as_char_ptr();
        self.link.init = Some(Self::init_link);
        self.link.num_cpus = 1;
        self.link.num_codecs = 1;
        self.link.num_platforms = 1;
        // Components, and with this flag a component's only interface, are named after their
        // device.
        self.component.set_legacy_dai_naming(1);
        self.cpu.dai_name = name;
        self.platform.name = name;

        self.component.name = c"fifo".as_char_ptr();
        let playback = &mut self.dai.playback;
        playback.stream_name = c"Playback".as_char_ptr();
        playback.formats = bindings::RUST_SHIM_PCM_FORMAT_IEC958_SUBFRAME_LE;
        playback.rates = bindings::RUST_SHIM_PCM_RATE_CONTINUOUS;
        (playback.rate_min, playback.rate_max) = description.rates.clone().into_inner();
        (playback.channels_min, playback.channels_max) = description.channels.clone().into_inner();
        self.dai.ops = &const {
            bindings::snd_soc_dai_ops {
                probe: Some(Self::probe_dai),
                ..no_operations()
            }
        };

        self.pcm.chan_names[0] = description.fifo.channel.as_char_ptr();
        self.pcm.prepare_slave_config = Some(bindings::snd_dmaengine_pcm_prepare_slave_config);
        self.dma.addr = address;
        self.dma.addr_width = bindings::dma_slave_buswidth_DMA_SLAVE_BUSWIDTH_4_BYTES;
        self.dma.maxburst = description.fifo.burst;
    }

    /// # Safety
    ///
    /// `dai` must be valid, and its driver the `dai` of a live `Parts`.
    unsafe extern "C" fn probe_dai(dai: *mut bindings::snd_soc_dai) -> c_int {
        // SAFETY: `dai` is valid, and its driver is the field `dai` of a `Parts`.
        let parts = unsafe { container_of!((*dai).driver, Self, dai) };
        // SAFETY: That `Parts` is live.
        let dma = unsafe { &raw mut (*parts).dma };
        // SAFETY: `dai` only stores the pointer, and `dma` lasts as long as the interface does.
        unsafe { bindings::rust_shim_snd_soc_dai_init_dma_data(dai, dma.cast(), ptr::null_mut()) };
        0
    }

    /// Gives the codec a jack to report through.
    ///
    /// # Safety
    ///
    /// `runtime` must be valid, and made from the `link` of a live `Parts`.
    unsafe extern "C" fn init_link(runtime: *mut bindings::snd_soc_pcm_runtime) -> c_int {
        // SAFETY: `runtime` is valid.
        let card = unsafe { (*runtime).card };
        // SAFETY: A link of a `Parts` belongs to the field `card` of the same one.
        let parts = unsafe { container_of!(card, Self, card) };
        // SAFETY: That `Parts` is live.
        let (jack, name) = unsafe { (&raw mut (*parts).jack, (*parts).jack_name) };
        let kind = bindings::snd_jack_types_SND_JACK_LINEOUT as c_int;
        from_result(|| {
            // SAFETY: The name is static, and the jack lasts as long as the card.
            to_result(unsafe { bindings::snd_soc_card_jack_new(card, name, kind, jack) })?;
            // SAFETY: The link has one codec, which is bound before the link is initialised.
            let codec = unsafe { (*bindings::rust_shim_snd_soc_first_codec(runtime)).component };
            // SAFETY: The codec forgets the jack when it leaves the card.
            Ok(unsafe { bindings::snd_soc_component_set_jack(codec, jack, ptr::null_mut()) })
        })
    }
}
