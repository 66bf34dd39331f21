// SPDX-License-Identifier: GPL-2.0

//! What the blocks share: time, memory, clocks, and the wires between them.

use crate::clocks::Clocks;
use crate::compositor::Compositor;
use crate::dsi::Supervisor;
use crate::log::Log;
use crate::monitor::Monitor;
use crate::ram::Ram;
use crate::timing::Timing;
pub use hvs::Stepping;
use std::ffi::c_int;
use std::path::Path;

pub const PIXELVALVES: usize = 5;
pub const MILLISECOND: u64 = 1_000_000;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Chip {
    /// Also BCM2836 and BCM2837.
    Bcm2835,
    Bcm2711,
    Bcm2712(Stepping),
}

impl Chip {
    /// For what BCM2712 lacks, or has as BCM2711 does.
    pub fn pick<T: Copy>(self, bcm2835: T, later: T) -> T {
        self.choose(bcm2835, later, later)
    }

    pub fn choose<T>(self, bcm2835: T, bcm2711: T, bcm2712: T) -> T {
        match self {
            Self::Bcm2835 => bcm2835,
            Self::Bcm2711 => bcm2711,
            Self::Bcm2712(_) => bcm2712,
        }
    }

    pub fn is_bcm2712(self) -> bool {
        matches!(self, Self::Bcm2712(_))
    }

    /// The line of one of the GPU's 64 interrupts.
    pub fn gpu_line(self, interrupt: u32) -> u32 {
        interrupt + self.pick(0, 64)
    }

    pub fn hdmi_ports(self) -> usize {
        self.pick(1, 2)
    }

    pub fn pixelvalves(self) -> usize {
        self.choose(3, PIXELVALVES, 2)
    }
}

/// The guest's CPUs, and their clock.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct Cpus {
    /// The one that is making this access.
    pub current: extern "C" fn() -> c_int,
    pub sleeps: extern "C" fn(cpu: c_int) -> bool,
    pub kernel_tables: extern "C" fn() -> KernelTables,
    pub hold_clock: extern "C" fn(held: bool),
}

/// The registers that describe the kernel's page tables.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KernelTables {
    /// TTBR1_EL1.
    pub base: u64,
    /// TCR_EL1.
    pub control: u64,
    /// MAIR_EL1.
    pub attributes: u64,
}

pub struct Board {
    pub chip: Chip,
    /// The guest's time, in nanoseconds.
    pub now: u64,
    pub ram: Ram,
    pub log: Log,
    pub clocks: Clocks,
    pub compositor: Compositor,
    /// One for each HDMI port, plugged in or not.
    pub monitors: Vec<Monitor>,
    /// For each DSI port that has a touch display.
    pub supervisors: [Option<Supervisor>; 2],
    /// The outputs that `--attach` names.
    pub attached: Vec<String>,
    /// The pixel rate that reaches each PixelValve, on each of its clock inputs.
    pub pixel_clocks: [[Option<f64>; 4]; PIXELVALVES],
    /// What each running PixelValve sends, and how many frames or fields it has ended.
    pub timings: [Option<Timing>; PIXELVALVES],
    pub frames: [u64; PIXELVALVES],
    /// A bit for each DMA request line that is raised.
    pub dma_requests: u32,
    /// Edges on their way to the HDMI ports' second-level interrupt controller.
    pub l2_edges: u32,
    /// The same for the controller of BCM2712's HVS and writeback engines.
    pub display_edges: u32,
    /// The interrupt line of each of BCM2712's DDC controllers.
    pub ddc_lines: [bool; 2],
    /// A bit for each HDMI port that the DVP holds in reset.
    pub dvp_resets: u32,
    /// The write under way is a bus master's, not a CPU's.
    pub dma_is_writing: bool,
    pub cpus: Cpus,
}

impl Board {
    pub fn new(chip: Chip, ram: Ram, cpus: Cpus, log: Log, attach: &str) -> Result<Self, String> {
        let mut monitors: Vec<_> = (0..chip.hdmi_ports()).map(Monitor::new).collect();
        let mut supervisors = [None, None];
        let mut attached = Vec::new();
        for item in attach.split(',').filter(|item| !item.is_empty()) {
            let (output, model) = item.split_once('=').unwrap_or((item, "1080p"));
            match monitors.iter_mut().find(|monitor| monitor.name == output) {
                Some(monitor) => monitor.plug(Some(model), Path::new(""))?,
                None if chip.is_bcm2712() => {
                    return Err(format!("this board's '{output}' belongs to RP1"));
                }
                None if output == "dsi0" => supervisors[0] = Supervisor::of(model),
                None if output == "dsi1" => supervisors[1] = Supervisor::of(model),
                None if ["dpi", "vec"].contains(&output) => {}
                None => return Err(format!("this board has no output '{item}'")),
            }
            attached.push(output.to_owned());
        }
        let mut clocks = Clocks::new(chip);
        if chip == Chip::Bcm2711 && attached.iter().any(|output| output == "vec") {
            clocks.cprman.enable_tvout();
        }
        Ok(Self {
            chip,
            now: 0,
            cpus,
            ram,
            log,
            clocks,
            compositor: Compositor::new(chip),
            monitors,
            supervisors,
            attached,
            pixel_clocks: Default::default(),
            timings: Default::default(),
            frames: Default::default(),
            dma_requests: 0,
            l2_edges: 0,
            display_edges: 0,
            ddc_lines: [false; 2],
            dvp_resets: 0,
            dma_is_writing: false,
        })
    }

    /// Brings the files in the output directory up to date.
    pub fn flush(&mut self) {
        self.log.flush();
        for monitor in &mut self.monitors {
            monitor.speakers.flush();
        }
    }
}
