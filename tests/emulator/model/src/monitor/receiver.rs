// SPDX-License-Identifier: GPL-2.0

//! Whether a monitor accepts a signal. It is stricter than most, so that mistakes show.

use super::colours::{Colours, Format, Luma, BT2020, BT601, BT709};
use super::signal::*;
use super::{formats, Monitor};

const HDMI_14_LIMIT: f64 = 340e6;
/// HDMI allows a clock to be half a percent off; the 1000/1001 rates add a tenth.
const CLOCK_TOLERANCE: f64 = 0.006;
const HDMI_OUI: [u8; 3] = [0x03, 0x0c, 0x00];

fn refuse_if(condition: bool, why: impl FnOnce() -> String) -> Result<(), String> {
    if condition {
        return Err(why());
    }
    Ok(())
}

impl Signal {
    /// The format's code in CTA-861, or 0. HDMI 1.4 has its own codes for four 2160p formats.
    pub fn video_code(&self) -> u8 {
        match self.infoframe(VENDOR_INFOFRAME) {
            Some(vendor) if vendor[1..4] == HDMI_OUI && vendor[4] >> 5 == 1 => [0, 95, 94, 93, 98]
                .get(usize::from(vendor[5]))
                .copied()
                .unwrap_or(0),
            _ => self.infoframe(AVI_INFOFRAME).map_or(0, |avi| avi[4]),
        }
    }

    fn is_frame_packed(&self) -> bool {
        self.infoframe(VENDOR_INFOFRAME).is_some_and(|vendor| {
            vendor[1..4] == HDMI_OUI && vendor[4] >> 5 == 2 && vendor[5] >> 4 == 0
        })
    }

    fn stated_luma(&self, avi: &[u8]) -> Luma {
        match (avi[2] >> 6, (avi[3] >> 4) & 7) {
            (0, _) if self.timing.height() <= 576 => BT601,
            (1, _) | (3, 0 | 2 | 3) => BT601,
            (3, 5 | 6) => BT2020,
            _ => BT709,
        }
    }

    /// The conversion that the AVI infoframe asks for.
    pub fn colours(&self) -> Colours {
        let (limited, luma) = match self.infoframe(AVI_INFOFRAME) {
            None => (false, None),
            Some(avi) if self.format == Format::Rgb => match (avi[3] >> 2) & 3 {
                0 => (self.video_code() > 1, None),
                range => (range == 1, None),
            },
            Some(avi) => (avi[5] >> 6 == 0, Some(self.stated_luma(avi))),
        };
        Colours {
            encoder: self.matrix,
            limited,
            luma,
        }
    }

    fn check_infoframes(&self) -> Result<(), String> {
        for packet in self
            .packets
            .iter()
            .flatten()
            .filter(|packet| packet[0] >= 0x80)
        {
            let sum = packet.iter().fold(0u8, |sum, &byte| sum.wrapping_add(byte));
            refuse_if(sum != 0, || {
                format!("infoframe {:#x} has a bad checksum", packet[0])
            })?;
        }
        let avi = self.infoframe(AVI_INFOFRAME);
        refuse_if(self.packets.is_some() && avi.is_none(), || {
            "no AVI infoframe is sent".into()
        })?;
        let (format, repeat) = avi.map_or((0, 1), |avi| (avi[1] >> 5, u32::from(avi[5] & 0xf) + 1));
        refuse_if(format != self.format as u8, || {
            format!(
                "the pixels are {} but the infoframe says otherwise",
                self.format
            )
        })?;
        refuse_if(avi.is_some() && repeat != self.repeat, || {
            format!(
                "each pixel is sent {} times but the infoframe says {repeat}",
                self.repeat
            )
        })
    }

    fn check_video_format(&self) -> Result<(), String> {
        let Some(mut format) = formats::find(self.video_code()) else {
            return Ok(());
        };
        let mut packing = "";
        if self.is_frame_packed() {
            (format, packing) = (format.frame_packed(), ", frame-packed");
        }
        let (timing, line) = (&self.timing, self.timing.horizontal.times(self.repeat));
        // BCM2711 moves the sync of a pixel-doubled format by a pixel, which monitors allow.
        let matches = (line.active, line.total())
            == (format.horizontal.active, format.horizontal.total())
            && (timing.height(), timing.lines()) == format.lines
            && (timing.refresh() / f64::from(format.refresh) - 1.0).abs() <= CLOCK_TOLERANCE;
        refuse_if(!matches, || {
            format!("{timing} is not video format {}{packing}", format.code)
        })
    }
}

impl Monitor {
    fn check_link(&self, signal: &Signal) -> Result<(), String> {
        let rate = signal.character_rate;
        refuse_if(!self.plugged, || "no cable is plugged in".into())?;
        let mut limit = self.abilities.max_character_rate;
        if signal.depth == 8 {
            limit = limit.max(self.abilities.fastest_pixel_clock);
        }
        refuse_if(rate > limit * (1.0 + CLOCK_TOLERANCE), || {
            format!("{:.0} MHz is too fast for the monitor", rate / 1e6)
        })?;
        refuse_if(
            rate > HDMI_14_LIMIT && !(signal.scrambled && signal.slow_clock_lane),
            || "above 340 MHz, the link needs scrambling and a slow clock lane".into(),
        )?;
        refuse_if(signal.scrambled != self.scdc.descrambles(), || {
            "the source and the monitor disagree about scrambling".into()
        })?;
        refuse_if(
            signal.slow_clock_lane != self.scdc.expects_slow_clock_lane(),
            || "the source and the monitor disagree about the clock lane's ratio".into(),
        )?;
        refuse_if(signal.packets.is_some() && !self.abilities.hdmi, || {
            "a DVI monitor is sent HDMI packets".into()
        })
    }

    fn check_pixels(&self, signal: &Signal) -> Result<(), String> {
        let stated = signal
            .control
            .map_or(8, |packet| depth_from_code(packet.depth.into()));
        refuse_if(stated != signal.depth, || {
            format!(
                "the pixels have {} bits but the control packet says {stated}",
                signal.depth
            )
        })?;
        refuse_if(!self.abilities.takes(signal.format, signal.depth), || {
            format!(
                "the monitor does not take {} at {} bits",
                signal.format, signal.depth
            )
        })
    }

    /// How the monitor shows the signal, or why it does not.
    pub fn accept(&self, signal: &Signal) -> Result<Colours, String> {
        self.check_link(signal)?;
        self.check_pixels(signal)?;
        signal.check_infoframes()?;
        signal.check_video_format()?;
        let colours = signal.colours();
        refuse_if(!colours.range_is_right(), || {
            "black and white are not in the stated range".into()
        })?;
        refuse_if(self.muted && signal.packets.is_some(), || {
            "the monitor is muted, and no control packet clears that".into()
        })?;
        Ok(colours)
    }

    pub fn accept_audio(&self, signal: &Signal, channels: u16) -> Result<(), String> {
        self.accept(signal)?;
        let infoframe = signal
            .infoframe(AUDIO_INFOFRAME)
            .ok_or("no audio infoframe is sent")?;
        let stated = u16::from(infoframe[1] & 7) + 1;
        refuse_if(stated != 1 && stated != channels, || {
            format!("{channels} channels are sent but the infoframe says {stated}")
        })
    }
}
