// SPDX-License-Identifier: GPL-2.0

//! Fails each allocation of the blocks' probes, and of the device's assembly, in turn.

use std::collections::BTreeSet;
use std::ffi::OsString;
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
    failed_console_buffer,
    each_tree_node,
    each_allocation
];

/// Kernel functions whose own error paths are broken, whichever driver calls them. The injector
/// can spare one group of neighbours at a time, so each has the allocation from which it is the one.
/// Any number between two groups' allocations will do; a wrong one fails the test.
type Unsound = &'static [(usize, &'static [&'static str])];

/// It frees its list of parents twice.
const IN_PROBES: Unsound = &[(1, &["__clk_register"])];
const IN_ASSEMBLY: Unsound = &[
    // Its caller then releases the error pointer as a device.
    (1, &["drm_sysfs_minor_alloc"]),
    // One keeps the card's number for ever, and the other unlinks an entry that is on no list.
    (100, &["snd_card_init", "snd_jack_new"]),
    // It forgets its buffer if `register_framebuffer()` fails, and its `drm_client_modeset_probe()`
    // returns in the middle of a walk over the connectors.
    (1500, &["__drm_fb_helper_initial_config_and_unlock"]),
];

/// By this allocation, a Pi 4 has bound its HVS and first HDMI port. What follows is the same code
/// as on a Pi 3, and is only sampled.
const BCM2711_ONLY: usize = 800;

/// Whether the kernel's trees of IDs need a new node depends on their past, so these have a sweep of
/// their own. All other allocations then have the same number in each trial.
fn holds_tree_nodes(cache: &str) -> bool {
    matches!(cache, "radix_tree_node" | "maple_node")
}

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
fn sweep(
    injector: &Injector,
    block: &Binding,
    wanted: impl Iterator<Item = usize>,
    unsound: Unsound,
) -> Result<()> {
    let (device, mut unsound, mut count) = (&block.device, unsound.iter().peekable(), 0);
    for nth in wanted {
        while let Some((_, functions)) = unsound.next_if(|(from, _)| *from <= nth) {
            injector.spare(functions)?;
        }
        let trial = || format!("{device}, allocation {nth}");
        // The kernel's log is all that is left after a crash.
        fs::write("/dev/kmsg", format!("<4>failing {}\n", trial()))?;
        if !probe_failing(injector, block, nth).with_context(trial)? {
            break;
        }
        count += 1;
    }
    println!("# {device}: failed {count} allocations");
    ensure!(count > 0, "{device}: no allocation was failed");
    block.bind()
}

/// The names of the devices that the driver offers. They show a leaked number, which kmemleak cannot.
fn device_names() -> Result<BTreeSet<OsString>> {
    let mut names = BTreeSet::new();
    for kind in [
        "class/drm",
        "class/graphics",
        "class/sound",
        "bus/cec/devices",
    ] {
        for device in fs::read_dir(format!("/sys/{kind}")).context(kind)? {
            names.insert(device?.file_name());
        }
    }
    Ok(names)
}

/// Unbinds the HVS, and gives it and the other blocks to `trials`. They must end by binding it, which
/// assembles the device, and all must then be as it was.
fn taken_apart(trials: impl FnOnce(&Binding, &[Binding]) -> Result<()>) -> Result<()> {
    Card::release();
    let before = device_names()?;
    let mut blocks = Binding::blocks()?;
    let hvs = blocks.iter().position(|it| it.device.ends_with(".hvs"));
    let hvs = blocks.remove(hvs.context("no HVS")?);
    hvs.unbind()?;
    trials(&hvs, &blocks)?;
    kernel::wait_for_device()?;
    let after = device_names()?;
    ensure!(after == before, "there were {before:?}, and are {after:?}");
    expect_working_display()
}

/// Assembles the device with the first `count` allocations in and under `function` failing in turn.
fn fail_in(function: &str, count: usize) -> Result<()> {
    let injector = Injector::open()?;
    injector.count_only(function)?;
    taken_apart(|hvs, _| {
        for nth in 1..=count {
            let (bound, _) = injector.fail(nth, || hvs.bind())?;
            ensure!(bound.is_err(), "allocation {nth} was not needed");
        }
        hvs.bind()
    })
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

/// These allocations lie so close under the console's set-up that `each_allocation` spares them.
fn failed_console_buffer() -> Result<()> {
    let injector = Injector::open()?;
    injector.count_only("drm_fbdev_dma_driver_fbdev_probe")?;
    taken_apart(|hvs, _| sweep(&injector, hvs, 1.., &[]))
}

fn each_tree_node() -> Result<()> {
    let injector = Injector::open()?;
    injector.count_caches(holds_tree_nodes)?;
    taken_apart(|hvs, _| sweep(&injector, hvs, (1..).step_by(scaled(9, 1)), &[]))
}

/// The blocks are swept while the HVS is away, which leaves only their own probes. Then the HVS's
/// sweep covers the assembly. A seed above 1 goes straight to that allocation of the assembly.
fn each_allocation() -> Result<()> {
    let injector = Injector::open()?;
    injector.count_caches(|cache| !holds_tree_nodes(cache))?;
    let first = seed().max(1) as usize;
    let is_pi3 = Board::current() == Board::Pi3;
    let is_new = |nth: &usize| is_pi3 || *nth <= BCM2711_ONLY || nth % 11 == 0;
    taken_apart(|hvs, others| {
        for block in others.iter().filter(|_| first == 1) {
            block.unbind()?;
            sweep(&injector, block, (1..).step_by(scaled(5, 1)), IN_PROBES)?;
        }
        let wanted = (first..).filter(is_new).step_by(scaled(149, 1));
        sweep(&injector, hvs, wanted, IN_ASSEMBLY)
    })
}
