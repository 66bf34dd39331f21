// SPDX-License-Identifier: GPL-2.0

//! DSI commands, replies and errors.

use anyhow::{ensure, Context, Result};

use super::aid::{DsiLink, TestPanels};
use super::dsi::PORTS;
use super::sink::{attached, begin_comparison, Sink};
use crate::card::Card;
use crate::kernel::{eventually, Log};
use crate::runner::expect_errno;
use crate::vmctl;

crate::tests![
    writes_and_reads,
    long_writes_arrive_whole,
    command_works_after_a_time_out,
    oversized_and_unpowered,
    stuck_controller_is_freed,
    error_interrupts
];

const DCS_READ: u8 = 0x06;
const DCS_WRITE_ONE: u8 = 0x15;
const SET_MAXIMUM_RETURN: u8 = 0x37;
const DCS_WRITE_LONG: u8 = 0x39;
const GET_POWER_MODE: u8 = 0x0a;
/// A vendor's command, whose parameters the emulated panel keeps.
const SCRATCH: u8 = 0xb0;

/// Runs `test` on each port, lit, with a panel that lets it send packets.
fn on_each_port(mut test: impl FnMut(&TestPanels, &mut Sink) -> Result<()>) -> Result<()> {
    let outputs = attached(&PORTS)?;
    let panels = TestPanels::fit([DsiLink::new(1, "888"), DsiLink::new(4, "888")])?;
    let card = Card::open()?;
    for output in outputs {
        let mut sink = Sink::new(&card, output)?;
        let request = sink.request();
        sink.screen.commit(&request)?;
        panels.wake(output)?;
        sink.monitor("packets")?;
        test(&panels, &mut sink).context(output)?;
        sink.expect_picture()?;
        sink.off()?;
    }
    Ok(())
}

/// [`SCRATCH`] and its parameters, `length` bytes in all.
fn payload(length: usize) -> Vec<u8> {
    (0..length)
        .map(|index| SCRATCH.wrapping_add((7 * index) as u8))
        .collect()
}

/// Sends a long write, which must arrive whole.
fn write_long(panels: &TestPanels, sink: &Sink, low_power: bool, length: usize) -> Result<()> {
    panels.transfer(sink.output, low_power, DCS_WRITE_LONG, &payload(length), 0)?;
    let bytes: Vec<_> = payload(length)
        .iter()
        .map(|byte| format!("{byte:02x}"))
        .collect();
    let wanted = format!(
        "{} 39 {}\n",
        if low_power { "lp" } else { "hs" },
        bytes.join(":")
    );
    let got = sink.monitor("packets")?;
    ensure!(got == wanted, "the panel got {got}, not {wanted}");
    Ok(())
}

fn writes_and_reads() -> Result<()> {
    let mut comparison = begin_comparison()?;
    on_each_port(|panels, sink| {
        // The C driver gets longer ones right only on DSI1.
        let longest = if sink.output == "dsi0" { 16 } else { 1021 };
        write_long(panels, sink, true, 3)?;
        write_long(panels, sink, false, longest)?;
        vmctl::mark()?;
        let send =
            |kind, bytes: &[u8], length| panels.transfer(sink.output, true, kind, bytes, length);
        ensure!(
            send(DCS_READ, &[GET_POWER_MODE], 1)? == [0x1c],
            "the panel is not awake and on"
        );
        send(DCS_WRITE_ONE, &[SCRATCH, 0x5a], 0)?;
        ensure!(
            send(DCS_READ, &[SCRATCH], 1)? == [0x5a],
            "a short write was not read back"
        );
        // DSI0 has no known FIFO for long replies.
        let lengths: &[u8] = if sink.output == "dsi0" {
            &[2]
        } else {
            &[2, 3, 9]
        };
        for &length in lengths {
            let written = payload(usize::from(length) + 1);
            send(DCS_WRITE_LONG, &written, 0)?;
            send(SET_MAXIMUM_RETURN, &[length, 0], 0)?;
            let read = send(DCS_READ, &[SCRATCH], length)?;
            ensure!(
                read == written[1..],
                "wrote {written:02x?} but read {read:02x?}"
            );
        }
        sink.compare(&mut comparison, "commands")
    })?;
    comparison.finish()
}

/// The longest payload that the FIFOs hold.
fn longest(output: &str) -> usize {
    if output == "dsi0" {
        767
    } else {
        1023
    }
}

fn long_writes_arrive_whole() -> Result<()> {
    on_each_port(|panels, sink| {
        // Around the size of the command FIFO, and with each remainder.
        [16, 17, 18, 19, 20, 28, longest(sink.output)]
            .into_iter()
            .try_for_each(|length| write_long(panels, sink, length % 2 == 0, length))
    })
}

fn command_works_after_a_time_out() -> Result<()> {
    on_each_port(|panels, sink| {
        sink.monitor("lose 1")?;
        expect_errno(
            panels.transfer(sink.output, true, DCS_WRITE_LONG, &payload(22), 0),
            libc::ETIMEDOUT,
        )?;
        write_long(panels, sink, true, 15)
    })
}

fn oversized_and_unpowered() -> Result<()> {
    on_each_port(|panels, sink| {
        let oversized = payload(longest(sink.output) + 1);
        expect_errno(
            panels.transfer(sink.output, true, DCS_WRITE_LONG, &oversized, 0),
            libc::EMSGSIZE,
        )?;
        // Many panel drivers send commands before the link is brought up for video.
        sink.off()?;
        vmctl::mark()?;
        (0..3).try_for_each(|_| write_long(panels, sink, true, 5))?;
        sink.light()?;
        sink.expect_one_power_up()
    })
}

fn stuck_controller_is_freed() -> Result<()> {
    on_each_port(|panels, sink| {
        sink.off()?;
        sink.monitor("jam")?;
        write_long(panels, sink, true, 21)?;
        // There is one more try, and no third.
        sink.monitor("lose 2")?;
        expect_errno(panels.wake(sink.output), libc::ETIMEDOUT)?;
        sink.light()
    })
}

fn error_interrupts() -> Result<()> {
    let card = Card::open()?;
    for output in attached(&PORTS)? {
        let mut sink = Sink::new(&card, output)?;
        sink.light()?;
        for error in [
            "sync",
            "control",
            "contention-0",
            "contention-1",
            "lp-timeout",
            "turnaround",
        ] {
            let mut log = Log::follow()?;
            sink.monitor(&format!("error {error}"))?;
            eventually(&format!("{output} reports its {error} error"), || {
                Ok(log
                    .lines()
                    .iter()
                    .any(|line| line.to_lowercase().contains("dsi")))
            })?;
            eventually("the interrupt is cleared", || {
                Ok(sink.signal()?["pending"] == "0x0")
            })?;
        }
        sink.expect_picture()?;
        sink.off()?;
    }
    Ok(())
}
