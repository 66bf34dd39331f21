// SPDX-License-Identifier: GPL-2.0

//! Memory, and a driver for one job at a time.

use crate::shaders;
use std::ops::Range;
use v3d::{Memory, V3d, UNCACHED};

pub const PAGE: u32 = 4096;
/// The frame has two tiles each way, and the last are not whole.
pub const SIZE: u32 = 100;
pub const BACKGROUND: u32 = 0x1000_0000;
pub const POOL_SIZE: u32 = 16 * PAGE;

/// Draws both faces, and always passes the depth test.
pub const PLAIN: u32 = 0x7003;

/// X and Y in pixels, the depth from 0 to 1, and W.
pub type Vertex = [f32; 4];

pub const FULL_FRAME: [Vertex; 3] = [
    [0.0, 0.0, 0.5, 1.0],
    [200.0, 0.0, 0.5, 1.0],
    [0.0, 200.0, 0.5, 1.0],
];

pub fn record(code: u8, words: &[u32]) -> Vec<u8> {
    [&[code], bytemuck::cast_slice(words)].concat()
}

pub struct Draw {
    pub configuration: u32,
    pub mode: u8,
    pub vertices: Vec<Vertex>,
    /// For each vertex.
    pub varyings: Vec<Vec<f32>>,
    pub shader: Vec<u64>,
    pub uniforms: Vec<u32>,
}

impl Draw {
    /// Triangles that add a colour.
    pub fn new(vertices: &[Vertex], colour: u32) -> Self {
        Self {
            configuration: PLAIN,
            mode: 4,
            vertices: vertices.to_vec(),
            varyings: vec![Vec::new(); vertices.len()],
            shader: shaders::add_colour(),
            uniforms: vec![colour],
        }
    }

    pub fn shaded(shader: Vec<u64>, uniforms: &[u32]) -> Self {
        Self {
            shader,
            uniforms: uniforms.to_vec(),
            ..Self::new(&FULL_FRAME, 0)
        }
    }
}

pub struct Bench {
    pub v3d: V3d,
    ram: Vec<u8>,
    pub buffers: Vec<Range<u32>>,
    next: u32,
    pub frame: u32,
    pub tile_state: u32,
    pub pool: (u32, u32),
    pub multisamples: bool,
    /// The bin list's records between its start and its end.
    pub draws: Vec<u8>,
    /// That of the last draw.
    pub shader_record: u32,
}

impl Bench {
    pub fn new() -> Self {
        let mut bench = Self {
            v3d: V3d::default(),
            ram: vec![0; 1 << 21],
            buffers: Vec::new(),
            next: UNCACHED,
            frame: 0,
            tile_state: 0,
            pool: (0, 0),
            multisamples: false,
            draws: Vec::new(),
            shader_record: 0,
        };
        bench.frame = bench.allocate(4 * 128 * 128);
        bench.tile_state = bench.allocate(PAGE);
        bench.pool = (bench.allocate(POOL_SIZE), POOL_SIZE);
        bench
    }

    /// Buffers touch, so that what leaves one is in another.
    pub fn allocate(&mut self, size: u32) -> u32 {
        let start = self.next;
        self.next += size.next_multiple_of(PAGE);
        self.buffers.push(start..self.next);
        start
    }

    pub fn allocate_at(&mut self, address: u32, size: u32) -> u32 {
        let mut ram = vec![0; (address - UNCACHED + size) as usize + (1 << 20)];
        ram[..self.ram.len()].copy_from_slice(&self.ram);
        (self.ram, self.next) = (ram, address);
        self.allocate(size)
    }

    pub fn put<T: bytemuck::Pod>(&mut self, address: u32, values: &[T]) {
        let bytes: &[u8] = bytemuck::cast_slice(values);
        self.ram[(address - UNCACHED) as usize..][..bytes.len()].copy_from_slice(bytes);
    }

    pub fn buffer<T: bytemuck::Pod>(&mut self, values: &[T]) -> u32 {
        let address = self.allocate(size_of_val(values).max(1) as u32);
        self.put(address, values);
        address
    }

    pub fn word(&self, address: u32) -> u32 {
        bytemuck::pod_read_unaligned(&self.ram[(address - UNCACHED) as usize..][..4])
    }

    pub fn pixel(&self, x: u32, y: u32) -> u32 {
        self.word(self.frame + 4 * (y * SIZE + x))
    }

    #[track_caller]
    pub fn expect_picture(&self, wanted: impl Fn(u32, u32) -> u32) {
        for (x, y) in (0..SIZE * SIZE).map(|at| (at % SIZE, at / SIZE)) {
            assert_eq!(self.pixel(x, y), wanted(x, y), "at {x},{y}");
        }
    }

    fn offset(register: &str) -> u32 {
        (0..PAGE)
            .find(|&offset| v3d::register_name(offset) == Some(register))
            .unwrap()
    }

    pub fn read(&self, register: &str) -> u32 {
        self.v3d.read(Self::offset(register)).unwrap()
    }

    pub fn write(&mut self, register: &str, value: u32) {
        self.v3d.write(Self::offset(register), value).unwrap();
    }

    /// Adds the state for a draw, but not its record.
    pub fn prepare(&mut self, draw: &Draw) {
        let (mut coordinates, mut shaded) = (Vec::new(), Vec::new());
        for (&[x, y, z, w], varyings) in draw.vertices.iter().zip(&draw.varyings) {
            let position = u32::from((x * 16.0) as i16 as u16) | (((y * 16.0) as i16 as u32) << 16);
            let screen = [position, z.to_bits(), w.recip().to_bits()];
            coordinates.extend([x * w, y * w, (2.0 * z - 1.0) * w, w].map(f32::to_bits));
            coordinates.extend(screen);
            shaded.extend(
                screen
                    .into_iter()
                    .chain(varyings.iter().map(|value| value.to_bits())),
            );
        }
        let varyings = draw.varyings[0].len();
        let (uniforms, bytes) = (self.buffer(&draw.uniforms), 12 + 4 * varyings as u32);
        let shaders = [
            [
                0b101 | ((varyings as u32) << 24),
                self.buffer(&draw.shader),
                uniforms,
            ],
            [
                0b10 << 16,
                self.buffer(&shaders::pass_through(3 + varyings)),
                uniforms,
            ],
            [0b01 << 16, self.buffer(&shaders::pass_through(7)), uniforms],
        ];
        let arrays = [
            self.buffer(&coordinates),
            27 | (28 << 8),
            self.buffer(&shaded),
            (bytes - 1) | (bytes << 8),
        ];
        self.shader_record = self.buffer(&[shaders.as_flattened(), &arrays].concat());
        self.draws.extend(&record(96, &[draw.configuration])[..4]);
        self.draws.extend(record(64, &[self.shader_record | 2]));
    }

    pub fn draw_arrays(&mut self, mode: u8, length: u32, first: u32) {
        self.draws
            .extend([&[33], &record(mode, &[length, first])[..]].concat());
    }

    pub fn draw_indexed(&mut self, address: u32, length: u32, maximum: u32) {
        self.draws
            .extend([&[32], &record(0x14, &[length, address, maximum])[..]].concat());
    }

    pub fn draw(&mut self, draw: &Draw) -> &mut Self {
        self.prepare(draw);
        self.draw_arrays(draw.mode, draw.vertices.len() as u32, 0);
        self
    }

    fn tiles(&self) -> u8 {
        if self.multisamples {
            4
        } else {
            2
        }
    }

    pub fn bin_list(&self) -> Vec<u8> {
        [
            record(112, &[self.pool.0, self.pool.1, self.tile_state]),
            vec![
                self.tiles(),
                self.tiles(),
                0x44 | u8::from(self.multisamples),
                6,
            ],
            record(102, &[0, SIZE | (SIZE << 16)]),
            record(105, &[16f32.to_bits(); 2]),
            record(106, &[0.5f32.to_bits(); 2]),
            self.draws.clone(),
            vec![7, 4],
        ]
        .concat()
    }

    /// The render list up to its first tile. `flags` say how the frame is stored.
    pub fn render_start(&self, flags: u16) -> Vec<u8> {
        [
            record(114, &[BACKGROUND, BACKGROUND, 0xff_ffff]),
            vec![0, 115, 0, 0, 28, 0, 0, 0, 0, 0, 0],
            record(113, &[self.frame, SIZE | (SIZE << 16)]),
            flags.to_le_bytes().to_vec(),
        ]
        .concat()
    }

    pub fn render_list(&self, flags: u16) -> Vec<u8> {
        let (mut list, tiles) = (self.render_start(flags), self.tiles());
        list.push(8);
        for tile in 0..tiles * tiles {
            list.extend([115, tile % tiles, tile / tiles]);
            list.extend(record(17, &[self.pool.0 + 32 * u32::from(tile)]));
            list.push(if tile == tiles * tiles - 1 { 25 } else { 24 });
        }
        list
    }

    pub fn start_without_clears(&mut self, thread: u32, list: &[u8]) {
        let address = self.buffer(list);
        self.write(&format!("CT{thread}CA"), address);
        self.write(&format!("CT{thread}EA"), address + list.len() as u32);
    }

    pub fn start(&mut self, thread: u32, list: &[u8]) -> &mut Self {
        self.write("L2CACTL", 4);
        self.write("SLCACTL", 0x0f0f_0f0f);
        self.start_without_clears(thread, list);
        self
    }

    pub fn settle(&mut self) -> &mut Self {
        while self.v3d.has_work() {
            self.v3d
                .run(&mut Memory::new(&mut self.ram, &self.buffers), 1000);
        }
        self
    }

    pub fn bin(&mut self) -> &mut Self {
        self.start(0, &self.bin_list()).settle()
    }

    pub fn render(&mut self) -> &mut Self {
        self.start(
            1,
            &self.render_list(if self.multisamples { 0x15 } else { 0x04 }),
        )
        .settle()
    }

    #[track_caller]
    pub fn expect_done(&mut self) -> &mut Self {
        assert_eq!(self.v3d.take_violations(), [""; 0]);
        assert_eq!(self.read("INTCTL") & 1, 1, "the frame is not done");
        self
    }

    #[track_caller]
    pub fn run(&mut self) -> &mut Self {
        self.bin().render().expect_done()
    }

    #[track_caller]
    pub fn expect_violation(&mut self, text: &str) {
        let violations = self.v3d.take_violations();
        assert!(
            violations.len() == 1 && violations[0].contains(text),
            "expected '{text}' in {violations:?}"
        );
    }
}
