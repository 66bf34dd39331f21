// SPDX-License-Identifier: GPL-2.0

//! The one list of tests that the C driver of Linux 7.3 fails, and why.
//!
//! A listed test that passes on the C driver is reported as a failure, so the list stays true.

use crate::kernel::Board;

/// A test that the C driver fails.
pub struct Fault {
    /// The start of the test's name.
    test: &'static str,
    /// The first and the last board on which it fails.
    boards: (Board, Board),
    /// False if running it would make the kernel warn, hang or crash.
    pub is_run: bool,
    pub why: &'static str,
}

const fn fails(test: &'static str, why: &'static str) -> Fault {
    Fault {
        test,
        boards: (Board::Pi3, Board::Pi5),
        is_run: true,
        why,
    }
}

const fn harms(test: &'static str, why: &'static str) -> Fault {
    Fault {
        is_run: false,
        ..fails(test, why)
    }
}

impl Fault {
    const fn on(self, board: Board) -> Self {
        Self {
            boards: (board, board),
            ..self
        }
    }

    const fn since(self, board: Board) -> Self {
        Self {
            boards: (board, self.boards.1),
            ..self
        }
    }
}

#[rustfmt::skip]
const FAULTS: &[Fault] = &[
    // What it does not have.
    fails("formats::alpha_last", "it lacks the RGBX, RGBA, BGRX and BGRA 8888 orders"),
    fails("formats::sand_column_heights", "it takes SAND's parameters 0 and 1 for column heights"),
    harms("passes::", "it makes no passes through the transposer"),
    harms("faults::passes::", "it makes no passes through the transposer"),
    fails("load::thumbnail", "it skips no lines"),
    fails("palette::", "it has no palette formats"),
    harms("v3d::jobs::refusals", "it reads through a null pointer when data is named as a shader"),
    harms("v3d::jobs::limits", "it has no limits, and tries to allocate 4 GiB"),
    harms("v3d::jobs::numbers_are", "it may return another client's number"),
    harms("v3d::jobs::counters", "it warns when a running monitor is destroyed"),
    fails("v3d::jobs::binning_waits", "it bins while an earlier job draws the vertices"),
    fails("v3d::jobs::overflow_after_idling", "it misses the first overflow after V3D was off"),
    harms("v3d::jobs::overflow", "it misses the overflow, unless V3D happens to be on already"),
    fails("v3d::fences::implicit_foreign", "it does not wait for the fences in a job's buffers"),
    fails("v3d::buffers::shaders_are_no_framebuffers", "it lets writeback change a shader"),
    fails("v3d::buffers::mapped_through", "it maps a dma-buf only from its start"),
    fails("v3d::memory::purging", "it leaves a purged buffer's memory mapped"),
    fails("v3d::hangs::the_record", "it does not let a job's lists be mapped"),
    harms("v3d::hangs::", "it runs a job that hangs the binner again, and reports no error"),
    harms("v3d::faults::", "they need a driver that ends its jobs when it is unbound or reset"),
    fails("colour::background", "it has no BACKGROUND_COLOR"),
    fails("scaling::nearest_", "it has no SCALING_FILTER"),
    fails("scaling::siting_moves_only_subsampled_axes", "it has no CHROMA_SITING_H or _V"),
    fails("colour::gamma_colours", "it has no palette formats"),
    harms("equivalence::", "it has no optimize parameter"),
    harms("pieces::", "it cuts no plane, and has no optimize parameter"),
    fails("measurements::long_list", "it cuts no plane into pieces"),
    fails("measurements::pointer_probe", "it has no pointer_probe file"),
    fails("debugfs::pipeline", "it has no pipeline file"),
    fails("refusals::list_memory", "only palettes can fill list memory, and it has none"),
    fails("outputs::dsi::power_sequence", "only Raspberry Pi's version resets the host at the end"),
    fails("outputs::dsi::dsi0_", "only Raspberry Pi's version has DSI0's workarounds"),
    fails("outputs::dsi_commands::long_writes", "it takes DSI0's FIFO to be four bytes wide"),
    harms("outputs::dsi_commands::stuck", "it writes without power, and never tries again"),
    harms("outputs::touch::stuck", "it never tries a command again"),
    fails("outputs::composite::any_standard", "it refuses the listed modes of the other standards"),
    fails("outputs::modes::composite", "it refuses the listed modes of the other standards"),
    fails("outputs::dpi::panel_of_unknown", "it lists modes that it cannot send"),
    fails("outputs::composite::tv_norm", "only Raspberry Pi's version has the parameter"),
    fails("outputs::composite::progressive_modes", "it lists only interlaced modes"),
    harms("outputs::dsi_commands::oversized", "it overflows its FIFO, and writes without power"),
    harms("outputs::power::suspend", "it has no system suspend"),
    harms("outputs::dsi::driver_reloads", "the kernel warns when it removes a host that has a panel"),

    // Wrong pictures.
    fails("blending::none_with_plane_alpha", "with blend mode None it applies the plane's alpha twice"),
    fails("scaling::samples_lie", "its filter phase lags by half an output pixel"),
    fails("geometry::yuv_444", "it draws unscaled 4:4:4 twice as wide"),
    fails("geometry::chroma_flipped", "it takes the chroma phase from the top edge, even when flipped"),
    fails("cursor::frames_are_whole", "with margins, it refuses a cursor that is off the screen"),
    fails("cursor::moves_in_margins", "with margins, it refuses a cursor that is off the screen"),
    fails("colour::removed_gamma", "a modeset brings back a gamma table that was removed"),
    fails("flips::async_event_frees_a_buffer_of", "an async flip keeps the old buffer's pitch"),
    fails("flips::async_rotated", "an async flip ignores the source origin and the rotation"),
    fails("outputs::dsi::porch_follows", "its fix-up makes the back porch negative").on(Board::Pi4),

    // The Pi 5. The numbers are those of Documentation/pi5.rst.
    fails("device::formats_and", "it advertises tilings that it refuses, and no 16-bit YUV").on(Board::Pi5),
    fails("formats::wide_yuv", "it has no 16-bit YUV").on(Board::Pi5),
    fails("scaling::wide_yuv", "it has no 16-bit YUV").on(Board::Pi5),
    harms("flips::async", "1: an async flip wipes the prefetch fields").on(Board::Pi5),
    harms("pi5::reports::async", "1: an async flip wipes the prefetch fields").on(Board::Pi5),
    fails("pi5::reports::each_colour", "2: D0 gets one matrix for all settings, and C1 a wrong one for BT.2020"),
    fails("formats::yuv", "3: it exchanges Cb and Cr in YV12, YV16 and YV24").on(Board::Pi5),
    fails("formats::plane_order", "3: it exchanges Cb and Cr in YV12").on(Board::Pi5),
    fails("pi5::reports::two_shrunken", "4: its line buffers are too small"),
    fails("pi5::board::seventeen", "5: a flip needs a second line buffer while the first is in use"),
    fails("pi5::board::eight", "5: a flip needs a second line buffer while the first is in use"),
    fails("formats::encodings", "6: unscaled 4:4:4 shows nothing").on(Board::Pi5),
    fails("scaling::yuv_444", "6: 4:4:4 shows nothing unless both axes are scaled").on(Board::Pi5),
    fails("pi5::reports::unscaled_444", "6: unscaled 4:4:4 shows nothing"),
    fails("formats::sand_p030_crops", "7: it starts a crop of P030 at the wrong byte").on(Board::Pi5),
    fails("formats::sand_nv12_crops", "8: it fetches too little of a fractional crop").on(Board::Pi5),
    fails("hdmi::modes::pixel_doubled", "9: it loses a field of an interlaced mode").on(Board::Pi5),
    fails("hdmi::modes::odd_widths", "9: it makes interlaced modes a pixel at a time"),
    harms("debugfs::display_lists", "14: reading hvs_dlists crashes the kernel").on(Board::Pi5),
    fails("pi5::board::console_registers", "it has no BACKGROUND_COLOR"),
    fails("pi5::reports::nearest", "it has no SCALING_FILTER"),
    fails("pi5::reports::very_large", "it skips no lines"),
    fails("pi5::board::memory", "it has no pipeline file"),
    fails("pi5::prefetch::pieces", "it cuts no plane into pieces"),

    // HDMI.
    harms("hdmi::sinks::links_near", "it cannot set its clock to 101% of the link, and its flips time out").on(Board::Pi4),
    fails("hdmi::sinks::no_fast_link", "it sends more than 340 MHz unscrambled").since(Board::Pi4),
    harms("hdmi::sinks::fast_link_stops", "it never sets the link up for a new monitor"),
    fails("hdmi::sinks::exact_mode", "it drops a mode with odd timings").on(Board::Pi4),
    fails("hdmi::sinks::stand_in", "it drops a mode with odd timings").on(Board::Pi4),
    fails("hdmi::sinks::odd_modelines", "it refuses a mode with odd timings").on(Board::Pi4),
    fails("hdmi::sinks::stereo_without", "the codec finds no speakers for stereo"),
    fails("hdmi::sinks::frame_packing", "it sends frame-packed modes with the timing of one eye"),
    fails("hdmi::sinks::packed_frames", "it sends frame-packed modes with the timing of one eye"),
    harms("hdmi::survey::", "it lists modes that overflow its counters, and warns when they are set"),
    harms("hdmi::modes::link_rests", "only Raspberry Pi's version waits, so the host's speed decides"),
    harms("hdmi::edid::corruption", "it never looks for a late EDID"),
    harms("hdmi::hotplug::pulses", "it sets the link up for the sink of the moment, and leaves it so"),
    fails("hdmi::power::clock_rates", "only Raspberry Pi's version withdraws them").on(Board::Pi3),
    harms("hdmi::hotplug::force_hotplug", "it has no force_hotplug parameter"),
    fails("hdmi::modes::wifi", "its shift away from Wi-Fi never reaches the PHY"),
    fails("hdmi::modes::odd_timings_never", "it drops a mode with odd timings").on(Board::Pi4),
    fails("hdmi::colour::bt2020", "its BT.2020 matrix is that of BT.601").since(Board::Pi4),
    fails("hdmi::colour::hdr", "it sends new HDR metadata only at the next modeset").since(Board::Pi4),
    fails("hdmi::colour::ycbcr", "it announces YCbCr but sends RGB").on(Board::Pi3),
    harms("hdmi::edid::late_edid_raises_hotplug", "it never announces a late EDID"),
    harms("hdmi::hotplug::link_follows", "it never sets the link up for a new monitor"),
    harms("hdmi::audio::stream_outlasts", "a modeset ends its audio infoframe"),
    harms("hdmi::audio::prepared_before_video", "its audio uses the port without powering it"),
    harms("hdmi::boot::video", "on a forced connector, its CEC uses the port without powering it"),
    harms("hdmi::power::audio", "its audio uses the port without powering it"),
    harms("hdmi::power::", "it never releases a clock that the firmware left on").since(Board::Pi4),
    harms("emulator::violations::clock_off", "it never releases that clock").since(Board::Pi4),
    // Limits.
    fails("outputs::routing::dpi_and_both_hdmi", "HDMI takes the only channel that DPI can use").on(Board::Pi4),
    fails("outputs::routing::dsi1_lights", "DSI1 can have only writeback's channel").on(Board::Pi3),
    fails("outputs::routing::writeback_stores", "writeback cannot have channel 0").on(Board::Pi4),
    harms("outputs::routing::plain_flip", "each commit waits for those of all screens"),
    fails("load::writeback_has_no", "it counts writeback in the load").on(Board::Pi3),
    fails("load::hidden_pixels", "it fetches hidden pixels"),
    fails("load::flips_are_cheap", "it rewrites the whole list on every flip"),
    fails("load::hidden_plane_is_no_load", "it counts hidden planes in the load").on(Board::Pi3),
    fails("load::accepted_can_be_flipped", "a flip needs a second line buffer while the first is in use"),
    harms("refusals::impossible_scaling", "it accepts factors that overflow the scaler's fields"),
    harms("refusals::impossible_layouts", "it accepts layouts that reach outside their buffer"),
    harms("memory::list_use_stays_flat", "a cursor move sometimes reuses a list that is still being scanned"),
    harms("memory::lost_interrupts", "a cursor move sometimes reuses a list that is still being scanned"),
    harms("faults::", "it warns, hangs or crashes under several of these"),
];

/// The entry for a test, if it has one on this board.
pub fn fault(test: &str, board: Board) -> Option<&'static Fault> {
    FAULTS.iter().find(|fault| {
        test.starts_with(fault.test) && (fault.boards.0..=fault.boards.1).contains(&board)
    })
}
