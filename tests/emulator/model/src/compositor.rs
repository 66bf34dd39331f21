// SPDX-License-Identifier: GPL-2.0

//! Puts the `hvs` crate's compositor and writeback blocks on the board.

use crate::block::{line, Block, Window};
use crate::board::{Board, Chip, PIXELVALVES};
use crate::picture::Picture;
use crate::text::{number, on_off, Report};
use crate::timing::Timing;
use hvs::{Hvs, Output, RegisterValue, Txp};

const HVS_INTERRUPT: u32 = 33;
const HVS_STATUS: u32 = 0x04;
/// On BCM2712: the second-level controller's input for the end of each channel's frames.
const END_OF_FRAME_INPUTS: [u32; hvs::CHANNELS] = [2, 9, 16];
/// How often, and for how long each time, the end of a frame waits for the CPU that started it.
const TXP_WAITS: u32 = 100;
const TXP_WAIT_NS: u64 = 1_000_000;

/// Where a PixelValve is in its field.
#[derive(Clone, Copy)]
pub struct Beam {
    /// When the first active line starts.
    pub first_line: f64,
    pub line_time: f64,
    pub interlaced: bool,
}

impl Beam {
    /// The line of the whole picture, unless in vertical blanking.
    fn line(&self, now: u64) -> Option<u32> {
        let lines = (now as f64 - self.first_line) / self.line_time;
        (lines >= 0.0).then_some((lines as u32) << u32::from(self.interlaced))
    }
}

pub struct Compositor {
    hvs: Hvs,
    writebacks: Vec<Txp>,
    pub beams: [Option<Beam>; PIXELVALVES],
}

fn hvs_chip(chip: Chip) -> hvs::Chip {
    match chip {
        Chip::Bcm2835 => hvs::Chip::Bcm2835,
        Chip::Bcm2711 => hvs::Chip::Bcm2711,
        Chip::Bcm2712(stepping) => hvs::Chip::Bcm2712(stepping),
    }
}

/// How a writeback block is connected.
struct Wiring {
    name: &'static str,
    output: Output,
    address: u32,
    /// One of the GPU's interrupts, or on BCM2712 an input of the second-level controller.
    interrupt: u32,
}

fn writebacks(chip: Chip) -> impl Iterator<Item = Wiring> {
    const OLDER: &[(&str, Output, u32, u32)] = &[("txp", Output::Txp, 0x7e00_4000, 11)];
    const BCM2712: &[(&str, Output, u32, u32)] = &[
        ("txp", Output::Txp, 0x7c50_0000, 1),
        ("moplet", Output::Moplet, 0x7c50_1000, 0),
    ];
    let rows = chip.choose(OLDER, OLDER, BCM2712).iter();
    rows.map(|&(name, output, address, interrupt)| Wiring {
        name,
        output,
        address,
        interrupt,
    })
}

/// The HVS, and then each writeback block.
pub fn blocks(chip: Chip) -> Vec<Box<dyn Block>> {
    let mut blocks: Vec<Box<dyn Block>> = vec![Box::new(HvsBlock {
        chip,
        enabled: Default::default(),
    })];
    for (index, wiring) in writebacks(chip).enumerate() {
        blocks.push(Box::new(TxpBlock {
            index,
            layout: Txp::new(hvs_chip(chip), wiring.output),
            wiring,
            frame_end: None,
            starter: (0, 0),
            interrupt_lost: false,
            was_raised: false,
        }));
    }
    blocks
}

impl Compositor {
    pub fn new(chip: Chip) -> Self {
        Self {
            hvs: Hvs::new(hvs_chip(chip)),
            writebacks: writebacks(chip)
                .map(|wiring| Txp::new(hvs_chip(chip), wiring.output))
                .collect(),
            beams: Default::default(),
        }
    }

    /// Whether a channel gives a PixelValve what it sends.
    pub fn check_feed(&self, pixelvalve: usize, timing: &Timing) -> Result<(), String> {
        let channel = self.hvs.channel_of(Output::PixelValve(pixelvalve));
        let channel = channel
            .filter(|&n| self.hvs.enabled(n))
            .ok_or("no channel feeds it")?;
        let ((width, height), interlaced) = (self.hvs.size(channel), self.hvs.interlaced(channel));
        if (width, height, interlaced)
            != (timing.width(), timing.height(), timing.even_field.is_some())
        {
            let scan = if interlaced { 'i' } else { 'p' };
            return Err(format!(
                "its channel is {width}x{height}{scan} but its PixelValve sends {timing}"
            ));
        }
        Ok(())
    }

    pub fn fault(&mut self, words: &[&str]) -> Result<(), String> {
        let channel = |text| match number(text)? as usize {
            channel @ ..hvs::CHANNELS => Ok(channel),
            _ => Err(format!("there is no channel {text}")),
        };
        match *words {
            ["stall", text] => self.hvs.set_stalled(channel(text)?, true),
            ["underrun", text] => {
                if !self.hvs.inject_underrun(channel(text)?) {
                    return Err(format!("channel {text} is not running"));
                }
            }
            ["latch-pointers"] => self.hvs.latches_pointers = true,
            ["writeback-hang"] => self.hang_writebacks(true),
            _ => return Err(format!("there is no fault '{}'", words.join(" "))),
        }
        Ok(())
    }

    pub fn clear_faults(&mut self) {
        (0..hvs::CHANNELS).for_each(|channel| self.hvs.set_stalled(channel, false));
        self.hvs.latches_pointers = false;
        self.hang_writebacks(false);
    }

    fn hang_writebacks(&mut self, hang: bool) {
        for txp in &mut self.writebacks {
            txp.set_never_ends(hang);
        }
    }

    pub fn report_counters(&self, report: &mut Report) {
        report.add("fetched", self.hvs.fetched());
        report.add("underruns", self.hvs.underruns());
    }
}

impl Board {
    /// A PixelValve asks for its next frame or field.
    pub fn start_frame(&mut self, pixelvalve: usize, beam: Beam) {
        self.compositor.beams[pixelvalve] = Some(beam);
        self.compositor
            .hvs
            .start_frame(Output::PixelValve(pixelvalve), &self.ram);
    }

    pub fn compose(&mut self, pixelvalve: usize) -> Option<Picture> {
        let frame = self
            .compositor
            .hvs
            .compose(Output::PixelValve(pixelvalve), &self.ram)?;
        let pixels = frame
            .pixels
            .iter()
            .map(|pixel| pixel.map(|value| (value >> 4) as u8));
        Some(Picture {
            width: frame.width,
            height: frame.height,
            pixels: pixels.collect(),
        })
    }

    pub fn collect_violations(&mut self) {
        for violation in self.compositor.hvs.take_violations() {
            self.log.violation(violation);
        }
    }
}

fn report_registers(block: &str, registers: Vec<RegisterValue>, report: &mut Report) {
    for RegisterValue { name, value, .. } in registers.into_iter().filter(|r| !r.volatile) {
        report.add(
            format_args!("{block}.{name}"),
            format_args!("{value:#010x}"),
        );
    }
}

struct HvsBlock {
    chip: Chip,
    enabled: [bool; hvs::CHANNELS],
}

impl Block for HvsBlock {
    fn name(&self) -> &'static str {
        "hvs"
    }

    fn windows(&self) -> Vec<Window> {
        let address = self.chip.choose(0x7e40_0000, 0x7e40_0000, 0x7c58_0000);
        vec![Window::new(address, hvs_chip(self.chip).window_size())]
    }

    fn register_name(&self, offset: u32) -> Option<&'static str> {
        hvs_chip(self.chip).register_name(offset)
    }

    fn read(&mut self, board: &mut Board, offset: u32) -> Option<u32> {
        let Compositor { hvs, beams, .. } = &mut board.compositor;
        for (number, beam) in beams.iter().enumerate() {
            if let Some(beam) = beam {
                hvs.set_screen_line(Output::PixelValve(number), beam.line(board.now));
            }
        }
        Some(hvs.read(offset))
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        let hvs = &mut board.compositor.hvs;
        hvs.write(offset, value);
        for (channel, enabled) in self.enabled.iter_mut().enumerate() {
            if *enabled != hvs.enabled(channel) {
                *enabled = !*enabled;
                board
                    .log
                    .step(format_args!("hvs.channel{channel} {}", on_off(*enabled)));
            }
        }
        Some(())
    }

    fn report(&self, board: &Board, report: &mut Report) {
        report_registers("hvs", board.compositor.hvs.registers(), report);
        report.0 += &board.compositor.hvs.describe_lists();
    }

    fn interrupts(&self, board: &Board) -> u128 {
        line(
            board.chip.gpu_line(HVS_INTERRUPT),
            board.compositor.hvs.interrupt(),
        )
    }

    fn take_display_edges(&mut self, board: &mut Board) -> u32 {
        let inputs = END_OF_FRAME_INPUTS.into_iter().enumerate();
        inputs.fold(0, |edges, (channel, input)| {
            let ended = board.compositor.hvs.take_end_of_frame(channel);
            edges | (u32::from(ended && self.chip.is_bcm2712()) << input)
        })
    }

    fn lose_interrupt(&mut self, board: &mut Board) {
        board.compositor.hvs.write(HVS_STATUS, u32::MAX);
    }
}

struct TxpBlock {
    /// Which of the compositor's writeback blocks it is.
    index: usize,
    /// An idle one like it, which knows its registers.
    layout: Txp,
    wiring: Wiring,
    frame_end: Option<u64>,
    /// The CPU that started the frame, and how many more times the frame may wait for it.
    starter: (std::ffi::c_int, u32),
    /// Holds the line low until the driver next writes.
    interrupt_lost: bool,
    was_raised: bool,
}

impl Block for TxpBlock {
    fn name(&self) -> &'static str {
        self.wiring.name
    }

    fn windows(&self) -> Vec<Window> {
        vec![Window::new(self.wiring.address, self.layout.window_size())]
    }

    fn register_name(&self, offset: u32) -> Option<&'static str> {
        self.layout.register_name(offset)
    }

    fn read(&mut self, board: &mut Board, offset: u32) -> Option<u32> {
        let Compositor {
            hvs, writebacks, ..
        } = &mut board.compositor;
        Some(writebacks[self.index].read(offset, hvs))
    }

    fn write(&mut self, board: &mut Board, offset: u32, value: u32) -> Option<()> {
        let Compositor {
            hvs, writebacks, ..
        } = &mut board.compositor;
        if let Some(duration) = writebacks[self.index].write(offset, value, hvs, &board.ram) {
            self.frame_end = Some(board.now + duration.as_nanos() as u64);
            self.starter = ((board.cpus.current)(), TXP_WAITS);
        }
        self.interrupt_lost = false;
        Some(())
    }

    fn report(&self, board: &Board, report: &mut Report) {
        let txp = &board.compositor.writebacks[self.index];
        report_registers(self.wiring.name, txp.registers(), report);
    }

    fn update(&mut self, board: &mut Board) {
        if self.frame_end.take_if(|end| *end <= board.now).is_some() {
            // A busy host can stop a guest CPU for longer than the frame takes. The C driver queues
            // its job just after starting it, and loses the job if the interrupt comes between.
            let (cpu, waits) = &mut self.starter;
            if *waits > 0 && !(board.cpus.sleeps)(*cpu) {
                *waits -= 1;
                self.frame_end = Some(board.now + TXP_WAIT_NS);
                return;
            }
            let Compositor {
                hvs, writebacks, ..
            } = &mut board.compositor;
            writebacks[self.index].finish(hvs, &mut board.ram);
        }
    }

    fn deadline(&self) -> Option<u64> {
        self.frame_end
    }

    fn interrupts(&self, board: &Board) -> u128 {
        let raised = board.compositor.writebacks[self.index].interrupt();
        let reaches = !self.interrupt_lost && !board.chip.is_bcm2712();
        line(
            board.chip.gpu_line(self.wiring.interrupt),
            raised && reaches,
        )
    }

    fn take_display_edges(&mut self, board: &mut Board) -> u32 {
        let raised = board.compositor.writebacks[self.index].interrupt();
        let rose = !std::mem::replace(&mut self.was_raised, raised) && raised;
        u32::from(rose && board.chip.is_bcm2712()) << self.wiring.interrupt
    }

    fn lose_interrupt(&mut self, _: &mut Board) {
        self.interrupt_lost = true;
    }
}
