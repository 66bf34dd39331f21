// SPDX-License-Identifier: GPL-2.0

//! Starting and stopping the video link, in the steps that the PixelValve calls for.
//!
//! The order of the steps and their delays are those of the C driver's `vc4_hdmi.c`.

use kernel::{
    prelude::*,
    time::{
        delay::fsleep,
        Delta, //
    }, //
};

use super::{
    power::{
        Powered,
        VideoClocks, //
    },
    regs::{
        FifoControl,
        Packets, //
    },
    Port,
    State, //
};
use crate::{
    abstractions::{
        hdmi::{
            Connector,
            Sink, //
        },
        registers::bits, //
    },
    plan::output::hdmi::link::Link, //
};

/// How long the PHY stays off. Raspberry Pi found switches that lose the signal for good if the
/// next one follows at once.
const REST: Delta = Delta::from_millis(20);

/// A link, from its clocks' start to their stop.
pub(super) struct Running {
    pub(super) link: Link,
    /// The sink that the link was set up for.
    pub(super) sink: Sink,
    /// Pixels are flowing.
    pub(super) lit: bool,
    /// The sink has been sent an AVI infoframe.
    pub(super) described: bool,
    _clocks: VideoClocks,
    pub(super) hw: Powered,
}

impl Running {
    pub(super) fn scrambled(&self) -> bool {
        self.lit && self.sink.scrambling && self.link.needs_scrambling()
    }
}

impl State {
    /// The link, if data islands are being sent on it.
    pub(super) fn islands(&self) -> Option<&Running> {
        self.running
            .as_ref()
            .filter(|running| running.lit && running.sink.hdmi)
    }
}

impl Port {
    /// Starts the clocks and the PHY, and loads the timing.
    pub(super) fn configure(&self, link: Link) -> Result {
        let hw = Powered::new(&self.hardware)?;
        let mut state = self.state.lock();
        state.inherited = None;

        let clocks = hw.start_video_clocks(&link, &self.clock_limits)?;
        self.retune_cec(&hw);
        hw.hal().start_phy(&hw, &link);
        let layout = hw.layout();
        hw.update(layout.scheduler, |r| {
            r.with_manual_format(true)
                .with_ignore_vsync_prediction(true)
        });
        hw.update(layout.misc, |r| {
            r.with_repeats(bits::<4>(link.mode.repeats() - 1))
        });
        hw.hal().set_timing(&hw, &link);

        state.running = Some(Running {
            link,
            sink: state.sink.unwrap_or_default(),
            lit: false,
            described: false,
            _clocks: clocks,
            hw,
        });
        Ok(())
    }

    /// Readies the path that the first pixel takes.
    pub(super) fn open_input(&self) {
        if let Some(Running { hw, link, .. }) = &self.state.lock().running {
            hw.hal().set_color(hw, &link.color);
            hw.write(hw.layout().fifo, FifoControl::zeroed().with_master(true));
        }
    }

    /// Lets pixels through. `describe` sends the infoframes.
    ///
    /// A step that times out is logged and passed over, since the picture may well be there.
    pub(super) fn light(&self, connector: &Connector, describe: impl FnOnce()) {
        if let Some(running) = &mut self.state.lock().running {
            unblank(running);
            running.lit = true;
        }
        // The DRM core takes a lock of its own and calls back, so ours cannot be held.
        describe();

        let mut state = self.state.lock();
        let state = &mut *state;
        let Some(running) = &state.running else {
            return;
        };
        recentre_fifo(&running.hw);
        if running.scrambled() {
            connector.start_scrambling();
            running.hw.hal().set_scrambling(&running.hw, true);
            state.may_be_scrambled = true;
            self.watch_scrambling();
        } else if state.may_be_scrambled && running.sink.scrambling {
            stop_scrambling(&running.hw, connector);
            state.may_be_scrambled = false;
        }
        state.restart_audio();
    }

    /// Stops the picture. The link may be one that the firmware started.
    pub(super) fn darken(&self, connector: &Connector) {
        let Ok(hw) = Powered::new(&self.hardware) else {
            return;
        };
        let mut state = self.state.lock();
        if let Some(running) = &mut state.running {
            running.lit = false;
        }

        let layout = hw.layout();
        hw.write(layout.packets, Packets::zeroed().with_ram_enable(true));
        hw.update(layout.video, |r| r.with_clear_rgb(true));
        let stays_enabled = hw.variant().input_stays_enabled;
        if stays_enabled {
            hw.update(layout.video, |r| r.with_blank(true));
        }
        fsleep(Delta::from_millis(1));
        if !stays_enabled {
            hw.update(layout.video, |r| r.with_enable(false));
        }
        if core::mem::take(&mut state.may_be_scrambled) {
            stop_scrambling(&hw, connector);
        }
    }

    /// Stops the PHY and the clocks.
    pub(super) fn switch_off(&self) {
        let hw = Powered::new(&self.hardware);
        let mut state = self.state.lock();
        if let Ok(hw) = &hw {
            hw.update(hw.layout().video, |r| r.with_blank(true));
            hw.hal().stop_phy(hw);
        }
        state.running = None;
        state.inherited = None;
        drop((state, hw));
        fsleep(REST);
    }
}

fn unblank(Running { hw, link, sink, .. }: &Running) {
    let layout = hw.layout();
    hw.update(layout.video, |r| {
        r.with_enable(true)
            .with_clear_rgb(true)
            .with_detect_underflow(true)
            .with_reset_frame_count(true)
            .with_insert_blanking(true)
            .with_vsync_low(!link.mode.vsync_positive)
            .with_hsync_low(!link.mode.hsync_positive)
    });
    hw.update(layout.video, |r| r.with_blank(false));

    hw.update(layout.scheduler, |r| r.with_hdmi(sink.hdmi));
    let _ = hw.wait(
        layout.scheduler,
        1000,
        "the switch between DVI and HDMI",
        |r| r.hdmi_active() == sink.hdmi,
    );
}

/// Done twice, a millisecond apart.
fn recentre_fifo(hw: &Powered) {
    let fifo = hw.layout().fifo;
    let settings = hw
        .read(fifo)
        .with_const_reserved_high::<0>()
        .with_reserved(false);
    let pulse = || {
        hw.write(fifo, settings.with_recentre(false));
        hw.write(fifo, settings.with_recentre(true));
    };
    pulse();
    fsleep(Delta::from_millis(1));
    pulse();
    let _ = hw.wait(
        fifo,
        10,
        "the pixel FIFO to recentre",
        FifoControl::recentred,
    );
}

fn stop_scrambling(hw: &Powered, connector: &Connector) {
    hw.hal().set_scrambling(hw, false);
    connector.stop_scrambling();
}
