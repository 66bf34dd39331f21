// SPDX-License-Identifier: GPL-2.0

//! Shows a display list field by field, for debugfs. Any words at all may be given.

use core::{
    fmt,
    slice::Iter, //
};

use super::{
    chip::{
        self,
        Chip,
        Header,
        Word,
        END, //
    },
    format::Code,
    scaler::{
        MODES,
        PPF_NO_INTERPOLATION, //
    }, //
};

/// A display list whose `Display` form is a few indented lines for each element.
pub(crate) struct Decoded<'a> {
    pub(crate) chip: &'a Chip,
    pub(crate) words: &'a [u32],
}

impl fmt::Display for Decoded<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut rest = self.words;
        let mut index = 0;
        while let Some(&control) = rest.first().filter(|&control| control & END == 0) {
            let header = [control, 0, 0, 0, 0];
            let len = chip::LENGTH.get(&header) as usize;
            let valid = chip::VALID.get(&header) != 0 && len > 0;
            let Some((words, after)) = rest.split_at_checked(len).filter(|_| valid) else {
                return writeln!(f, "  element {index}: bad control word {control:#010x}");
            };
            write!(f, "  element {index}: ")?;
            Reader {
                chip: self.chip,
                words: words.iter(),
            }
            .element(f)?;
            (rest, index) = (after, index + 1);
        }
        Ok(())
    }
}

/// Reads through one element. Words that it lacks read as zero.
struct Reader<'a> {
    chip: &'a Chip,
    words: Iter<'a, u32>,
}

impl Reader<'_> {
    fn word(&mut self) -> u32 {
        self.words.next().copied().unwrap_or(0)
    }

    fn header(&mut self) -> Header {
        let mut header = [self.word(), self.word(), 0, 0, 0];
        if self.chip.has_blend_word {
            header[Word::Blend as usize] = self.word();
        }
        if self.chip.unity.get(&header) == 0 {
            header[Word::ScaledSize as usize] = self.word();
        }
        header[Word::SourceSize as usize] = self.word();
        self.word();
        header
    }

    fn element(&mut self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (chip, h) = (self.chip, &self.header());
        let number = chip.format.get(h);
        let Some((code, name, planes)) = Code::with_number(number) else {
            return writeln!(f, "unknown format {number}");
        };
        let tiling = chip.dialect.tiling_name(h, planes);
        write!(f, "{name}, order {}, {tiling}, ", chip::ORDER.get(h))?;
        self.placement(f, h)?;

        let image = self.words.as_slice();
        let len = chip.dialect.decode_image(h, code, planes, image, f)?;
        self.words = image.get(len..).unwrap_or_default().iter();
        self.scalers(f, h, planes > 1)
    }

    fn placement(&self, f: &mut fmt::Formatter<'_>, h: &Header) -> fmt::Result {
        let chip = self.chip;
        let size = |field: chip::Field| field.get(h) + chip.size_bias;
        write!(
            f,
            "{}x{}",
            size(chip.source_width),
            size(chip.source_height)
        )?;
        if chip.unity.get(h) == 0 {
            let (width, height) = (size(chip.scaled_width), size(chip.scaled_height));
            write!(f, " scaled to {width}x{height}")?;
        }
        write!(f, " at {},{}", chip.x.get(h), chip.y.get(h))?;
        write!(f, ", alpha {}/{}", chip.alpha.get(h), chip.alpha.max())?;
        for (set, name) in [
            (chip.alpha_mode.get(h) == 0, "pixel alpha"),
            (chip.premultiplied.get(h) != 0, "premultiplied"),
            (chip.alpha_mix.get(h) != 0, "mixed"),
            (chip.flip_x.get(h) != 0, "x flipped"),
            (chip.flip_y.get(h) != 0, "y flipped"),
        ] {
            if set {
                write!(f, ", {name}")?;
            }
        }
        writeln!(f)
    }

    fn scalers(&mut self, f: &mut fmt::Formatter<'_>, h: &Header, yuv: bool) -> fmt::Result {
        let mode = |used: bool, field: chip::Field| match used {
            true => MODES[field.get(h) as usize % MODES.len()],
            false => *b"--",
        };
        let scaled = self.chip.unity.get(h) == 0;
        let scalers = [
            ("chroma", mode(yuv, chip::CHROMA_SCALER)),
            (
                if yuv { "luma" } else { "RGB" },
                mode(scaled, chip::LUMA_SCALER),
            ),
        ];
        if scalers.iter().any(|(_, [_, down])| *down != b'-') {
            writeln!(f, "    line buffer: at word {}", self.word())?;
        }
        for (name, filters) in scalers {
            for (filter, axis) in [(b'P', 0), (b'P', 1), (b'T', 0), (b'T', 1)] {
                if filters[axis] == filter {
                    write!(f, "    {name} {}: ", ["across", "down"][axis])?;
                    self.pass(f, filter == b'P')?;
                    if axis == 1 {
                        self.word();
                    }
                }
            }
        }
        let polyphase = scalers.iter().any(|(_, filters)| filters.contains(&b'P'));
        match self.words.next().filter(|_| polyphase) {
            Some(kernel) => writeln!(f, "    kernel: at word {kernel}"),
            None => Ok(()),
        }
    }

    fn pass(&mut self, f: &mut fmt::Formatter<'_>, polyphase: bool) -> fmt::Result {
        let word = self.word();
        if !polyphase {
            self.word();
            return writeln!(f, "TPZ, step {}/65536", (word >> 8) & 0x1f_ffff);
        }
        let (step, phase) = ((word >> 8) & 0x1_ffff, (word << 25) as i32 >> 25);
        let nearest = match word & PPF_NO_INTERPOLATION {
            0 => "",
            _ => ", not interpolated",
        };
        writeln!(f, "PPF, step {step}/65536, phase {phase}/64{nearest}")
    }
}
