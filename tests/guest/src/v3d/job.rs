// SPDX-License-Identifier: GPL-2.0

//! Jobs as a client writes them, from Broadcom's guide and `vc4_drm.h`. The host's tests use it too.

// Where a job's buffers are in its list of handles.
pub const TARGET: u32 = 0;
pub const VERTICES: u32 = 1;
/// The fragment, vertex and coordinate shaders.
pub const SHADERS: [u32; 3] = [2, 3, 4];

pub const CLEARS: u32 = 1;
/// The settings of a frame of RGBA8888 in rows, and those that load such a surface.
pub const STORE_RGBA: u16 = 1 << 2;
pub const LOAD_RGBA: u16 = 1;

#[derive(Clone, Copy)]
pub struct Surface {
    pub index: u32,
    pub offset: u32,
    pub bits: u16,
    pub flags: u16,
}

impl Surface {
    pub const fn new(index: u32, bits: u16) -> Self {
        Self {
            index,
            offset: 0,
            bits,
            flags: 0,
        }
    }
}

pub const ABSENT: Surface = Surface::new(u32::MAX, 0);

#[derive(Clone)]
pub struct Job {
    pub bin_list: Vec<u8>,
    pub records: Vec<u8>,
    pub record_count: u32,
    pub uniforms: Vec<u8>,
    pub size: [u16; 2],
    /// The first column and row, and the last.
    pub tiles: [u8; 4],
    pub load_colour: Surface,
    pub store_colour: Surface,
    pub load_depth: Surface,
    pub store_depth: Surface,
    pub store_samples: [Surface; 2],
    pub background: u32,
    pub flags: u32,
    pub monitor: u32,
    /// The sync objects to wait for, and to signal.
    pub after: u32,
    pub signals: u32,
}

pub fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// A vertex at the corner of a pixel.
pub const fn vertex(x: u32, y: u32) -> u32 {
    (x << 4) | (y << 20)
}

impl Job {
    /// Fills the target, and has no bin list.
    pub fn clearing(size: [u16; 2], background: u32) -> Self {
        let [right, bottom] = size.map(|side| ((side - 1) / 64) as u8);
        Self {
            bin_list: Vec::new(),
            records: Vec::new(),
            record_count: 0,
            uniforms: Vec::new(),
            size,
            tiles: [0, 0, right, bottom],
            load_colour: ABSENT,
            store_colour: Surface::new(TARGET, STORE_RGBA),
            load_depth: ABSENT,
            store_depth: ABSENT,
            store_samples: [ABSENT; 2],
            background,
            flags: CLEARS,
            monitor: 0,
            after: 0,
            signals: 0,
        }
    }

    /// The same, with a bin list that is ready for triangles.
    pub fn drawing(size: [u16; 2], background: u32) -> Self {
        let mut job = Self::clearing(size, background);
        let grid = [job.tiles[2] + 1, job.tiles[3] + 1, 0];
        job.bin_list = [&[112][..], &[0; 12], &grid, &[6, 56, 0x12, 7, 4]].concat();
        // Both faces, with no depth test; the clip window; no offset; the scales.
        job.packet(96, &[3, 0x70, 0]);
        job.packet(
            102,
            &words(&[0, u32::from(size[0]) | (u32::from(size[1]) << 16)]),
        );
        job.packet(103, &[0; 4]);
        job.packet(
            105,
            &words(&size.map(|side| (f32::from(side) * 8.0).to_bits())),
        );
        job.packet(106, &words(&[0.5f32.to_bits(); 2]));
        job
    }

    /// Adds a packet before the two that end the bin list.
    pub fn packet(&mut self, code: u8, arguments: &[u8]) {
        let end = self.bin_list.split_off(self.bin_list.len() - 2);
        self.bin_list.extend([&[code], arguments, &end].concat());
    }

    /// Adds a shader record, with one attribute of a word. The uniforms are all three shaders'.
    pub fn record(&mut self, uniforms: &[u32]) {
        const CLIPPED_AND_SINGLE_THREADED: u32 = 5;
        const ONE_WORD_OF_ONE_ARRAY: u32 = 0x0401_0000;
        self.records
            .extend(words(&[SHADERS[0], SHADERS[1], SHADERS[2], VERTICES]));
        for settings in [
            CLIPPED_AND_SINGLE_THREADED,
            ONE_WORD_OF_ONE_ARRAY,
            ONE_WORD_OF_ONE_ARRAY,
        ] {
            self.records.extend(words(&[settings, 0, 0]));
        }
        self.records.extend([0, 0, 0, 0, 3, 4, 0, 0]);
        self.record_count += 1;
        self.uniforms.extend(words(uniforms));
        self.packet(64, &words(&[1]));
    }

    pub fn triangles(&mut self, first: u32, count: u32) {
        self.packet(33, &[&[4][..], &words(&[count, first])].concat());
    }

    /// Draws through `count` 16-bit indices at `offset` in buffer `index`.
    pub fn indexed_triangles(&mut self, index: u32, offset: u32, count: u32, highest: u32) {
        self.packet(254, &words(&[index, 0]));
        self.packet(
            32,
            &[&[0x14][..], &words(&[count, offset, highest])].concat(),
        );
    }

    /// A `struct drm_vc4_submit_cl` that points into the job, and at `handles`.
    pub fn arguments(&self, handles: &[u32]) -> [u8; 176] {
        let parts = [&self.bin_list, &self.records, &self.uniforms];
        let [list, records, uniforms] = parts.map(|part| part.len() as u32);
        let mut out: Vec<u8> = parts
            .iter()
            .flat_map(|part| (part.as_ptr() as u64).to_le_bytes())
            .collect();
        out.extend((handles.as_ptr() as u64).to_le_bytes());
        out.extend(words(&[
            list,
            records,
            self.record_count,
            uniforms,
            handles.len() as u32,
        ]));
        out.extend(self.size.map(u16::to_le_bytes).as_flattened());
        out.extend(self.tiles);
        let images = [
            self.load_colour,
            self.store_colour,
            self.load_depth,
            self.store_depth,
        ];
        for surface in images.iter().chain(&self.store_samples) {
            let settings = u32::from(surface.bits) | (u32::from(surface.flags) << 16);
            out.extend(words(&[surface.index, surface.offset, settings]));
        }
        out.extend(words(&[
            self.background,
            self.background,
            0,
            0,
            self.flags,
            0,
            0,
        ]));
        out.extend(words(&[self.monitor, self.after, self.signals, 0]));
        out.try_into().unwrap()
    }
}
