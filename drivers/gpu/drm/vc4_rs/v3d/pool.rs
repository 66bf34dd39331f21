// SPDX-License-Identifier: GPL-2.0

//! The binner's memory. It is kept for as long as any client that has used 3D has its file open,
//! because 16 MiB in one piece may not be found a second time.

use core::ops::Range;

use kernel::{
    prelude::*,
    sync::Arc, //
};

use super::{
    Client,
    Engine,
    File, //
};
use crate::{
    abstractions::kms::DmaMemory,
    plan::v3d::pool::{
        Pool,
        SIZE, //
    }, //
};

#[derive(Default)]
pub(super) struct PoolMemory {
    memory: Option<(DmaMemory, Pool)>,
    claims: usize,
}

impl PoolMemory {
    pub(super) fn pool(&self) -> Option<Pool> {
        self.memory.as_ref().map(|&(_, pool)| pool)
    }

    pub(super) fn zero(&mut self, range: Range<usize>) {
        if let Some((memory, _)) = &mut self.memory {
            memory.zero(range);
        }
    }

    /// Gives the memory up, if no client has a claim on it.
    pub(super) fn take_unclaimed(&mut self) -> Option<DmaMemory> {
        self.memory
            .take_if(|_| self.claims == 0)
            .map(|(memory, _)| memory)
    }
}

/// Keeps the pool where it is.
pub(super) struct PoolClaim {
    engine: Arc<Engine>,
    pool: Pool,
}

impl PoolClaim {
    fn new(engine: &Arc<Engine>, file: &File) -> Result<Self> {
        let mut held = engine.pool.lock();
        // What straddles two windows is held on to, or it would be offered again.
        let mut unfit = KVec::new();
        let pool = loop {
            if let Some(pool) = held.pool() {
                break pool;
            }
            let memory = engine.allocate(file, SIZE as usize, usize::MAX)?;
            match Pool::at(memory.address()) {
                Some(pool) => held.memory = Some((memory, pool)),
                None => unfit.push(memory, GFP_KERNEL)?,
            }
        };
        held.claims += 1;
        Ok(Self {
            engine: engine.clone(),
            pool,
        })
    }
}

impl Drop for PoolClaim {
    fn drop(&mut self) {
        self.engine.pool.lock().claims -= 1;
        self.engine.free_unused_pool();
    }
}

impl Client {
    /// The pool, on which the client has a claim from now on.
    pub(super) fn pool(&self, engine: &Arc<Engine>, file: &File) -> Result<Pool> {
        if let Some(claim) = self.claim.as_ref() {
            return Ok(claim.pool);
        }
        let claim = PoolClaim::new(engine, file)?;
        let pool = claim.pool;
        // If another thread was first, its claim is on the same pool.
        self.claim.populate(claim);
        Ok(pool)
    }
}
