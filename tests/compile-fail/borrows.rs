// SPDX-License-Identifier: GPL-2.0

//! Misuses of the abstractions that the type and borrow checkers must refuse. `//~` marks a line's
//! error. Each function is one test.

use crate::{
    abstractions::{
        aggregate::Components,
        dmaengine::RegisterWriter,
        hdmi::Probe,
        interrupt::{self, IrqLine},
        kms::{self, Check, Commit, CrtcState, Framebuffer, Mode, PlaneState, Setup, Tail},
        mipi_dsi::Packet,
    },
    kms::{
        commit::Vc4,
        device::{Assembly, Assembled},
    },
};
use kernel::{device::Bound, irq, platform};

fn sendable<T: Send>(_: T) {}

fn a_state_cannot_outlive_its_commit(tail: &Tail<'_, Vc4>) -> Option<&'static CrtcState> {
    Some(tail.crtc(0)?.new) //~ lifetime may not live long enough
}

fn a_framebuffer_cannot_outlive_its_state_uncounted(state: &PlaneState) -> &'static Framebuffer {
    state.framebuffer().unwrap() //~ lifetime may not live long enough
}

fn a_commit_cannot_write_states(tail: &Tail<'_, Vc4>) {
    tail.crtc(0).unwrap().data.channel = None; //~ E0594
}

fn a_commit_cannot_take_locks(tail: &mut Tail<'_, Vc4>) {
    let _ = tail.shared(); //~ E0599
}

fn a_check_cannot_write_old_states(check: &mut Check<'_, Vc4>) {
    check.crtc_mut(0).unwrap().old_data.channel = None; //~ E0594
}

fn a_new_state_has_one_writer(check: &mut Check<'_, Vc4>) {
    let first = check.crtc_mut(0);
    let second = check.crtc_mut(0); //~ E0499
    drop((first, second));
}

fn a_commit_cannot_grow_under_a_borrowed_state(check: &mut Check<'_, Vc4>) {
    let state = check.crtc(0);
    let _ = check.add_planes(0); //~ E0502
    drop(state);
}

fn a_committed_mode_cannot_be_changed(mode: &Mode) {
    mode.retime(0, [0; 3]); //~ E0596
}

fn a_commit_stays_on_its_thread(commit: &Commit) {
    sendable(commit); //~ E0277
}

fn a_probe_stays_with_its_locks(probe: &mut Probe<'_>) {
    sendable(probe); //~ E0277
}

fn a_device_is_built_by_one_thread(drm: &kms::Unregistered) {
    sendable(drm); //~ E0277
}

fn a_registered_device_takes_no_more_objects(setup: Setup<Vc4>, driver: Vc4) {
    let drm: &kms::Unregistered = &setup;
    let _ = setup.register(driver, 0); //~ E0505
    let _ = drm.add_debugfs_file(c"late", |_| Ok(()));
}

fn a_debugfs_file_cannot_borrow(drm: &kms::Unregistered) {
    let local = 0;
    let _ = drm.add_debugfs_file(c"", |out| Ok(write!(out, "{local}")?)); //~ E0373
}

fn components_are_bound_once(components: Components<'_, Assembled>, assembly: &mut Assembly) {
    let _ = components.bind(assembly);
    let _ = components.bind(assembly); //~ E0382
}

fn a_resume_needs_frozen_userspace(drm: &mut kms::Registration<Vc4>) {
    let _ = drm.resume(); //~ E0061
}

struct Handler<'a>(&'a u32);

impl irq::Handler for Handler<'_> {
    fn handle(&self) -> irq::IrqReturn {
        irq::IrqReturn::None
    }
}

fn an_interrupt_handler_cannot_borrow(device: &platform::Device<Bound>) {
    let local = 0;
    let handler = Handler(&local); //~ E0597
    let _ = interrupt::request(device, IrqLine::Index(0), irq::Flags::SHARED, c"", handler);
}

fn an_interrupt_needs_a_bound_device(device: &platform::Device) {
    let (line, flags) = (IrqLine::Index(0), irq::Flags::SHARED);
    let _ = interrupt::request(device, line, flags, c"", Handler(&0)); //~ E0308
}

fn a_dsi_payload_cannot_outlive_its_transfer(packet: &Packet<'_>) -> Option<&'static [u8]> {
    packet.payload //~ lifetime may not live long enough
}

fn a_dma_channel_writes_one_word_at_a_time(writer: &RegisterWriter) {
    let _ = writer.write(0, 0); //~ E0596
}

fn a_buffer_cannot_outlive_its_file(file: &kms::File<()>) -> kms::BufferRef<'static, ()> {
    file.buffer(1).unwrap() //~ lifetime may not live long enough
}

fn a_job_adds_one_fence(set: &kms::BufferSet<()>, promise: &crate::abstractions::fence::Promise) {
    let _ = set.reserve(|reserved| {
        reserved.add(promise, |_| true);
        reserved.add(promise, |_| true); //~ E0382
        Ok(())
    });
}
