// SPDX-License-Identifier: GPL-2.0

//! Following the sink: its coming and going, an EDID that is late, and a link that it has lost.

use kernel::{
    irq,
    prelude::*,
    sync::{
        atomic::Relaxed,
        Arc, //
    },
    time::Msecs, //
};

use super::{
    power::Powered,
    video::Running,
    Port, //
};
use crate::{
    abstractions::{
        delayed_work::Job,
        hdmi::{
            Connector,
            Glance,
            Probe,
            Sink, //
        }, //
    },
    module_parameters, //
};

/// How often a sink is asked whether it has locked on to a scrambled link, until it has.
const SCRAMBLING_POLL: Msecs = 1000;

/// The wait before a missing EDID is read again starts here, and doubles up to the limit.
const FIRST_EDID_RETRY: Msecs = 500;
const LAST_EDID_RETRY: Msecs = 8000;

/// How often a probe that a commit has put off is tried again.
const COMMIT_POLL: Msecs = 30;

impl Port {
    /// Finds out what is attached, and restarts a link that does not suit it.
    pub(super) fn examine(&self, probe: &mut Probe<'_>) -> Result {
        // A commit has to find the sink that it was checked against. Afterwards a pulse of the
        // hotplug line may have left no trace, and then needs no second modeset.
        if probe.is_committing() {
            probe.postpone();
            if probe.is_requested() {
                self.examine_soon();
            } else {
                self.sink_changed.store(true, Relaxed);
                self.with_attached(|attached| attached.watcher.run_after(COMMIT_POLL));
            }
            return Ok(());
        }
        let moved = !probe.is_requested() && self.sink_changed.xchg(false, Relaxed);

        // Held to the end, for the EDID to be read with the block's clocks on.
        let hw = Powered::new(&self.hardware)?;
        let always = (module_parameters::force_hotplug.value() >> hw.variant().index) & 1 != 0;
        let connected = match probe.forced() {
            Some(connected) => connected,
            None => always || hw.sink_present()?,
        };
        let glance = connected.then(|| probe.glance());
        let unchanged = core::mem::replace(&mut self.state.lock().glance, glance) == glance;
        let sink = match glance {
            None => {
                probe.report_disconnected();
                None
            }
            Some(glance) => {
                let read = match (probe.has_edid(), glance) {
                    // A television in standby takes its EDID away, or offers a lesser one.
                    (true, Glance::Edid(_)) if always => probe.is_requested(),
                    (true, _) if always => false,
                    (true, _) => probe.is_requested() || moved || !unchanged,
                    // The DRM core complains each time that it reads this.
                    (false, Glance::Garbage) => !unchanged,
                    (false, _) => true,
                };
                if read {
                    probe.read_edid();
                }
                Some(probe.report_connected())
            }
        };

        let mut state = self.state.lock();
        state.sink = sink;
        // By the time that userspace can ask, the firmware's picture has been taken over.
        state.inherited = None;
        state.edid_retry = sink.filter(|sink| sink.edid.is_none()).map(|_| {
            let doubled = state.edid_retry.map_or(FIRST_EDID_RETRY, |last| 2 * last);
            doubled.min(LAST_EDID_RETRY)
        });
        if let Some(delay) = state.edid_retry {
            self.with_attached(|attached| attached.watcher.run_after(delay));
        }

        let (Some(sink), Some(running)) = (sink, &state.running) else {
            return Ok(());
        };
        if is_stale(running, &sink, probe.connector()) {
            probe.restart_link();
        }
        let audio = state
            .audio_infoframe()
            .filter(|_| !state.audio_described)
            .cloned();
        drop(state);
        // The DRM core drops an audio infoframe that it is given while no HDMI sink is there.
        audio.map_or(Ok(()), |frame| probe.connector().set_audio_infoframe(frame))
    }

    /// Has the sink examined soon, and userspace told of any change.
    pub(super) fn examine_soon(&self) {
        self.sink_changed.store(true, Relaxed);
        self.with_attached(|attached| attached.watcher.run_now());
    }

    pub(super) fn watch_scrambling(&self) {
        self.with_attached(|attached| attached.watcher.run_after(SCRAMBLING_POLL));
    }
}

/// Whether the sink cannot be expected to show the link.
///
/// A sink may only be told to descramble while nothing is sent, so that too takes a restart.
fn is_stale(running: &Running, sink: &Sink, connector: &Connector) -> bool {
    let other_sink = sink.edid.is_some() && sink.edid != running.sink.edid;
    let undescribed = sink.hdmi && !running.described;
    let forgot = || running.scrambled() && connector.sink_descrambles() == Ok(false);
    running.lit && (other_sink || undescribed || forgot())
}

/// Does what has to wait for the sink.
pub(super) struct Watcher(pub(super) Arc<Port>);

impl Job for Watcher {
    fn run(&self) -> Option<Msecs> {
        let port = &self.0;
        let connector = port.connector()?;
        let edid_missing = port.state.lock().edid_retry.is_some();
        if port.sink_changed.load(Relaxed) || edid_missing {
            connector.examine();
        }

        let state = port.state.lock();
        let scrambled = state.running.as_ref().is_some_and(Running::scrambled);
        if scrambled && state.sink.is_some() && !connector.sink_is_locked() {
            connector.start_scrambling();
            return Some(SCRAMBLING_POLL);
        }
        None
    }
}

/// Either edge of the hotplug line.
pub(super) struct Interrupt(pub(super) Arc<Port>);

impl irq::ThreadedHandler for Interrupt {
    fn handle_threaded(&self) -> irq::IrqReturn {
        self.0.examine_soon();
        irq::IrqReturn::Handled
    }
}
