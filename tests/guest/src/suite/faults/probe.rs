// SPDX-License-Identifier: GPL-2.0

//! Fails each allocation of the blocks' probes, and of the device's assembly, in turn.

use std::fs::{self, File};
use std::io::Write;

use anyhow::{ensure, Context, Result};

use super::injector::Injector;
use super::{expect_working_display, Binding};
use crate::card::Card;
use crate::kernel::{self, Board};
use crate::runner::{scaled, seed};

crate::tests![
    failed_crtc,
    failed_connector_state,
    failed_registration,
    each_allocation
];

/// Kernel functions whose own error paths are broken, whichever driver calls them. The injector
/// can spare one at a time, so each has the allocation from which it is the one.
type Unsound = &'static [(usize, &'static str)];

/// It frees its list of parents twice.
const IN_PROBES: Unsound = &[(1, "__clk_register")];
const IN_ASSEMBLY: Unsound = &[
    // Its caller then releases the error pointer as a device.
    (1, "drm_sysfs_minor_alloc"),
    // It unlinks an entry that is on no list.
    (100, "snd_jack_new"),
    // It returns in the middle of a walk over the connectors.
    (1500, "drm_client_modeset_probe"),
];

/// By this allocation, a Pi 4 has bound its HVS and first HDMI port. What follows is the same code
/// as on a Pi 3, and is only sampled.
const BCM2711_ONLY: usize = 800;

/// Binds `block` with its `nth` allocation failing, and says if it made that many.
fn probe_failing(injector: &Injector, block: &Binding, nth: usize) -> Result<bool> {
    let mut bind = File::options()
        .write(true)
        .open(block.driver.join("bind"))?;
    let (result, injected) = injector.fail(nth, || bind.write_all(block.device.as_bytes()))?;
    ensure!(
        injected || result.is_ok(),
        "failed with no fault: {result:?}"
    );
    if block.is_bound() {
        block.unbind()?;
    }
    Ok(injected)
}

/// Fails each of the allocations `wanted` in the probe of `block`, and then binds it.
fn sweep(block: &Binding, wanted: impl Iterator<Item = usize>, unsound: Unsound) -> Result<()> {
    let injector = Injector::open()?;
    let (device, mut unsound, mut count) = (&block.device, unsound.iter().peekable(), 0);
    for nth in wanted {
        while let Some((_, function)) = unsound.next_if(|(from, _)| *from <= nth) {
            injector.spare(function)?;
        }
        let trial = || format!("{device}, allocation {nth}");
        // The kernel's log is all that is left after a crash.
        fs::write("/dev/kmsg", format!("<4>failing {}\n", trial()))?;
        if !probe_failing(&injector, block, nth).with_context(trial)? {
            break;
        }
        count += 1;
    }
    println!("# {device}: failed {count} allocations");
    ensure!(count > 0, "{device}: no allocation was failed");
    block.bind()
}

/// Unbinds the HVS, and returns it and the other blocks. It assembles the device when it returns.
fn take_apart() -> Result<(Binding, Vec<Binding>)> {
    Card::release();
    let mut blocks = Binding::blocks()?;
    let hvs = blocks.iter().position(|it| it.device.ends_with(".hvs"));
    let hvs = blocks.remove(hvs.context("no HVS")?);
    hvs.unbind()?;
    Ok((hvs, blocks))
}

/// Assembles the device with the first `count` allocations in and under `function` failing in turn.
fn fail_in(function: &str, count: usize) -> Result<()> {
    let injector = Injector::open()?;
    injector.count_only(function)?;
    let (hvs, _) = take_apart()?;
    for nth in 1..=count {
        let (bound, _) = injector.fail(nth, || hvs.bind())?;
        ensure!(bound.is_err(), "allocation {nth} was not needed");
    }
    hvs.bind()?;
    expect_working_display()
}

/// Among these is the name of a CRC source, by when the DRM core has already listed the CRTC.
fn failed_crtc() -> Result<()> {
    fail_in("__drm_crtc_init_with_planes", 4)
}

/// The panel's connector is the kernel's, and makes its first state where it cannot report a failure.
fn failed_connector_state() -> Result<()> {
    Card::open()?.connector("DPI-1")?;
    fail_in("drm_atomic_helper_connector_reset", 1)
}

/// The DRM core fails here with the device's nodes made, and the device marked as registered.
fn failed_registration() -> Result<()> {
    fail_in("drm_sysfs_connector_add", 1)
}

/// The blocks are swept while the HVS is away, which leaves only their own probes. Then the HVS's
/// sweep covers the assembly. A seed above 1 goes straight to that allocation of the assembly.
fn each_allocation() -> Result<()> {
    Injector::open()?;
    let (hvs, others) = take_apart()?;
    let first = seed().max(1) as usize;
    for block in others.iter().filter(|_| first == 1) {
        block.unbind()?;
        sweep(block, (1..).step_by(scaled(5, 1)), IN_PROBES)?;
    }
    let is_new =
        |nth: &usize| Board::current() == Board::Pi3 || *nth <= BCM2711_ONLY || nth % 11 == 0;
    let wanted = (first..).filter(is_new).step_by(scaled(149, 1));
    sweep(&hvs, wanted, IN_ASSEMBLY)?;
    kernel::wait_for_device()?;
    expect_working_display()
}
