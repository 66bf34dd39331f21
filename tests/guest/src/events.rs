// SPDX-License-Identifier: GPL-2.0

//! Vblank and page-flip events.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::time::Duration;

use anyhow::{ensure, Context, Result};
use drm::control::{Device as _, Event as Raw};
use drm::{Device as _, VblankWaitFlags, VblankWaitTarget};

use crate::card::Card;
use crate::patience::patiently;

/// A vblank or a completed flip.
#[derive(Clone, Copy, Debug)]
pub struct Event {
    pub crtc: u32,
    pub sequence: u32,
    /// On the monotonic clock.
    pub time: Duration,
    pub is_flip: bool,
}

/// Whether `fd` becomes readable within `timeout`.
pub fn readable(fd: BorrowedFd<'_>, timeout: Duration) -> io::Result<bool> {
    let mut poll = libc::pollfd {
        fd: fd.as_raw_fd(),
        events: libc::POLLIN,
        revents: 0,
    };
    // SAFETY: `poll` is one valid `pollfd`.
    match unsafe { libc::poll(&mut poll, 1, timeout.as_millis() as i32) } {
        ..0 => Err(io::Error::last_os_error()),
        ready => Ok(ready > 0),
    }
}

/// The time on the clock that events use.
pub fn now() -> Duration {
    let mut time = libc::timespec {
        tv_sec: 0,
        tv_nsec: 0,
    };
    // SAFETY: `time` is valid for writing.
    unsafe { libc::clock_gettime(libc::CLOCK_MONOTONIC, &mut time) };
    Duration::new(time.tv_sec as u64, time.tv_nsec as u32)
}

impl Card {
    /// The events that are queued, after waiting up to `timeout` for the first.
    pub fn events(&self, timeout: Duration) -> io::Result<Vec<Event>> {
        if !readable(self.as_fd(), timeout)? {
            return Ok(Vec::new());
        }
        let event = |crtc: drm::control::crtc::Handle, sequence, time, is_flip| {
            Some(Event {
                crtc: crtc.into(),
                sequence,
                time,
                is_flip,
            })
        };
        let known = self.node.receive_events()?.filter_map(|raw| match raw {
            Raw::Vblank(raw) => event(raw.crtc, raw.frame, raw.time, false),
            Raw::PageFlip(raw) => event(raw.crtc, raw.frame, raw.duration, true),
            Raw::Unknown(_) => None,
        });
        Ok(known.collect())
    }

    /// The events that are queued once there is one, or none if patience runs out.
    pub fn next_events(&self) -> Result<Vec<Event>> {
        let mut events = Vec::new();
        patiently(|slice| {
            events = self.events(slice)?;
            Ok(!events.is_empty())
        })?;
        Ok(events)
    }

    /// Waits for an event, which must be the only one.
    pub fn event(&self) -> Result<Event> {
        let events = self.next_events()?;
        ensure!(events.len() == 1, "expected one event, got {events:?}");
        Ok(events[0])
    }

    /// Waits `count` vblanks on `crtc`, and returns the last. Zero only asks.
    pub fn wait_vblanks(&self, crtc: u32, count: u32) -> Result<Event> {
        let target = VblankWaitTarget::Relative(count);
        let reply = self
            .node
            .wait_vblank(target, VblankWaitFlags::empty(), self.pipe(crtc)?, 0);
        let reply = reply.context("waiting for a vblank")?;
        let time = reply.time().unwrap_or_default();
        Ok(Event {
            crtc,
            sequence: reply.frame(),
            time,
            is_flip: false,
        })
    }

    /// Asks for an event `count` vblanks from now, and returns its sequence number.
    pub fn queue_vblank(&self, crtc: u32, count: u32) -> Result<u32> {
        let target = VblankWaitTarget::Relative(count);
        Ok(self
            .node
            .wait_vblank(target, VblankWaitFlags::EVENT, self.pipe(crtc)?, 0)?
            .frame())
    }

    fn pipe(&self, crtc: u32) -> Result<u32> {
        Ok(self
            .crtcs
            .iter()
            .position(|&id| id == crtc)
            .context("no such CRTC")? as u32)
    }
}
