// SPDX-License-Identifier: GPL-2.0

//! Writing a device's registers through a DMA engine, for devices that ignore the CPU's writes.
//!
//! C header: `include/linux/dmaengine.h`

use core::ptr::NonNull;

use kernel::{
    device::{
        Bound,
        Device, //
    },
    error::{
        from_err_ptr,
        to_result, //
    },
    prelude::*, //
};

use super::bindings;

const WORD: usize = size_of::<u32>();

/// A channel that can copy memory, for our use alone.
///
/// # Invariants
///
/// The pointer came from `dma_request_chan_by_mask()` with `DMA_MEMCPY`, and is not yet released.
struct DmaChannel(NonNull<bindings::dma_chan>);

impl DmaChannel {
    fn request() -> Result<Self> {
        let mask = bindings::dma_cap_mask_t {
            bits: [1 << bindings::dma_transaction_type_DMA_MEMCPY],
        };
        // SAFETY: `mask` is valid for the call.
        let channel = from_err_ptr(unsafe { bindings::dma_request_chan_by_mask(&mask) })?;
        // INVARIANT: It has just been requested.
        NonNull::new(channel).map(Self).ok_or(ENODEV)
    }

    /// The engine's device, which stays valid while we hold the channel.
    fn engine(&self) -> *mut bindings::device {
        // SAFETY: The channel is ours, by the type's invariant, and holds its `dma_device`.
        unsafe { (*(*self.0.as_ptr()).device).dev }
    }
}

impl Drop for DmaChannel {
    fn drop(&mut self) {
        // SAFETY: The channel is ours, by the type's invariant.
        unsafe { bindings::dma_release_channel(self.0.as_ptr()) };
    }
}

/// Writes words into the first `reg` range of a device's node.
///
/// The engine sits on the device's own bus, and so sees that range at the address in `reg`.
///
/// # Invariants
///
/// - `word` is a coherent allocation of the channel's engine, which sees it at `word_address`.
/// - No transfer is in flight outside [`Self::write`].
pub(crate) struct RegisterWriter {
    channel: DmaChannel,
    word: NonNull<u32>,
    word_address: bindings::dma_addr_t,
    base: u64,
    size: u64,
}

// SAFETY: Neither a channel nor coherent memory is tied to a thread.
unsafe impl Send for RegisterWriter {}

impl RegisterWriter {
    /// Takes any channel that can copy memory. Fails with `EPROBE_DEFER` if there is no engine yet.
    pub(crate) fn new(device: &Device<Bound>) -> Result<Self> {
        // SAFETY: The device is valid, and its node does not change.
        let node = unsafe { (*super::raw_device(device)).of_node };
        let (mut base, mut size) = (0, 0);
        // SAFETY: The node is valid, or null, which gives an error.
        to_result(unsafe { bindings::of_property_read_reg(node, 0, &mut base, &mut size) })?;
        base.checked_add(size).ok_or(EINVAL)?;

        let channel = DmaChannel::request()?;
        // SAFETY: Each device keeps its node, and ours has been seen not to be null.
        let same_bus = unsafe {
            let engine = (*channel.engine()).of_node;
            !engine.is_null() && (*engine).parent == (*node).parent
        };
        if !same_bus {
            // From another bus, the same address could be memory.
            return Err(EXDEV);
        }

        let mut word_address = 0;
        // SAFETY: The engine's device is valid.
        let word = unsafe {
            bindings::dma_alloc_attrs(
                channel.engine(),
                WORD,
                &mut word_address,
                bindings::GFP_KERNEL,
                0,
            )
        };
        // INVARIANT: `word` has just been allocated, and nothing has been submitted.
        Ok(Self {
            word: NonNull::new(word.cast()).ok_or(ENOMEM)?,
            channel,
            word_address,
            base,
            size,
        })
    }

    /// Writes `value` at byte `offset` of the range, and waits for that. May sleep.
    pub(crate) fn write(&mut self, offset: usize, value: u32) -> Result {
        let end = offset.checked_add(WORD).ok_or(EINVAL)?;
        if offset % WORD != 0 || end as u64 > self.size {
            return Err(EINVAL);
        }
        let target = bindings::dma_addr_t::try_from(self.base + offset as u64)?;
        let channel = self.channel.0.as_ptr();

        // SAFETY: By the type's invariants `word` is valid and the engine is not reading it.
        unsafe { self.word.write_volatile(value) };

        // SAFETY: The channel is ours, so its `dma_device` is valid.
        let prepare = unsafe { (*(*channel).device).device_prep_dma_memcpy }.ok_or(ENODEV)?;
        // SAFETY: The source is our word, and the target lies within the device's own registers.
        let descriptor = unsafe { prepare(channel, target, self.word_address, WORD, 0) };
        if descriptor.is_null() {
            return Err(ENOMEM);
        }
        // SAFETY: A prepared descriptor is valid until it is submitted.
        let submit = unsafe { (*descriptor).tx_submit }.ok_or(ENODEV)?;
        // SAFETY: It is submitted once, and not used afterwards.
        let cookie = unsafe { submit(descriptor) };
        to_result(cookie)?;

        // SAFETY: The cookie is this channel's. The wait is bounded.
        if unsafe { bindings::dma_sync_wait(channel, cookie) } == bindings::dma_status_DMA_COMPLETE
        {
            return Ok(());
        }
        // INVARIANT: This ends the transfer that is stuck.
        //
        // SAFETY: The channel is ours, and we may sleep.
        unsafe { bindings::rust_shim_dmaengine_terminate_sync(channel) };
        Err(EIO)
    }
}

impl Drop for RegisterWriter {
    fn drop(&mut self) {
        // SAFETY: By the type's invariants `word` is the engine's allocation and is idle. The
        // channel, and so the engine, is released only afterwards.
        unsafe {
            bindings::dma_free_attrs(
                self.channel.engine(),
                WORD,
                self.word.as_ptr().cast(),
                self.word_address,
                0,
            )
        };
    }
}
