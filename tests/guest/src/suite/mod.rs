// SPDX-License-Identifier: GPL-2.0

//! The tests. Each module declares its own with [`tests!`](crate::tests), and is named here.

use crate::runner::Test;

pub mod c_driver;
pub mod faults;

mod acceptance;
mod atomic;
mod blending;
mod colour;
mod cursor;
mod debugfs;
mod device;
mod drivers;
mod emulator;
mod equivalence;
mod flips;
mod formats;
mod geometry;
mod hdmi;
mod legacy;
mod load;
mod measurements;
mod memory;
mod outputs;
mod palette;
mod passes;
mod pi5;
mod pieces;
mod private_ioctls;
mod real_boards;
mod refusals;
mod scaling;
mod scanout;
mod sequences;
mod sharing;
mod v3d;
mod vblank;
mod writeback;

/// The modules of `--selftest`. They read pixels through writeback, so they run on a real board.
pub const SELFTEST: &[&str] = &[
    "device",
    "writeback",
    "formats",
    "geometry",
    "scaling",
    "blending",
    "palette",
];

/// Every test, in the order in which they run.
pub const MODULES: &[&[Test]] = &[
    // First, since registers that are not in use keep what earlier tests left in them.
    drivers::TESTS,
    device::TESTS,
    writeback::TESTS,
    formats::TESTS,
    geometry::TESTS,
    scaling::TESTS,
    blending::TESTS,
    palette::TESTS,
    scanout::TESTS,
    sequences::TESTS,
    legacy::TESTS,
    atomic::TESTS,
    vblank::TESTS,
    flips::TESTS,
    cursor::TESTS,
    sharing::TESTS,
    private_ioctls::TESTS,
    v3d::jobs::TESTS,
    v3d::fences::TESTS,
    v3d::buffers::TESTS,
    v3d::memory::TESTS,
    v3d::hangs::TESTS,
    colour::TESTS,
    refusals::TESTS,
    debugfs::TESTS,
    measurements::TESTS,
    memory::TESTS,
    load::TESTS,
    passes::turns::TESTS,
    passes::copies::TESTS,
    passes::heavy::TESTS,
    acceptance::TESTS,
    real_boards::TESTS,
    pi5::board::TESTS,
    pi5::prefetch::TESTS,
    pi5::reports::TESTS,
    pi5::writeback::TESTS,
    equivalence::TESTS,
    pieces::TESTS,
    hdmi::boot::TESTS,
    hdmi::sweep::TESTS,
    hdmi::modes::TESTS,
    hdmi::colour::TESTS,
    hdmi::edid::TESTS,
    hdmi::sinks::TESTS,
    hdmi::survey::TESTS,
    hdmi::hotplug::TESTS,
    hdmi::audio::TESTS,
    hdmi::cec::TESTS,
    hdmi::power::TESTS,
    hdmi::stress::TESTS,
    emulator::violations::TESTS,
    emulator::monitor::TESTS,
    emulator::recording::TESTS,
    outputs::modetest::TESTS,
    outputs::dsi::TESTS,
    outputs::dsi_commands::TESTS,
    outputs::dpi::TESTS,
    outputs::composite::TESTS,
    outputs::modes::TESTS,
    outputs::touch::TESTS,
    outputs::routing::TESTS,
    outputs::power::TESTS,
    faults::extremes::TESTS,
    faults::hardware::TESTS,
    faults::hdmi::TESTS,
    faults::stress::TESTS,
    faults::lifetime::TESTS,
    faults::suppliers::TESTS,
    faults::allocation::TESTS,
    faults::passes::TESTS,
    faults::probe::TESTS,
    v3d::faults::TESTS,
    faults::leaks::TESTS,
];
