// SPDX-License-Identifier: GPL-2.0

//! The C driver's private ioctls, on the chips where it has them.
//!
//! Their layouts are those of `include/uapi/drm/vc4_drm.h`. Without a 3D engine, those that make
//! buffers for display still work, and the rest get `ENODEV`.

mod buffers;
mod jobs;
mod monitors;

use kernel::prelude::*;

use super::commit::Vc4;
use crate::{
    abstractions::kms::{
        self,
        drm_dbg,
        IoctlEntry, //
    },
    v3d::V3d, //
};

type Caller<'a> = kms::Caller<'a, Vc4>;

pub(crate) const TABLE: [IoctlEntry<Vc4>; 15] = [
    IoctlEntry::new::<jobs::Submit>(0),
    IoctlEntry::new::<jobs::WaitForJob>(1),
    IoctlEntry::new::<jobs::WaitForBuffer>(2),
    IoctlEntry::new::<buffers::CreateBuffer>(3),
    IoctlEntry::new::<buffers::MapBuffer>(4),
    IoctlEntry::new::<buffers::CreateShader>(5),
    IoctlEntry::new::<jobs::GetHang>(6),
    IoctlEntry::new::<jobs::GetParameter>(7),
    IoctlEntry::new::<buffers::SetTiling>(8),
    IoctlEntry::new::<buffers::GetTiling>(9),
    IoctlEntry::new::<buffers::Label>(10),
    IoctlEntry::new::<buffers::Advise>(11),
    IoctlEntry::new::<monitors::Create>(12),
    IoctlEntry::new::<monitors::Destroy>(13),
    IoctlEntry::new::<monitors::Read>(14),
];

impl<'a> Caller<'a> {
    /// Logs `why` the call is refused, and returns the error for that.
    #[cold]
    fn refuse(&self, why: &str) -> Error {
        drm_dbg!(self.file.device(), "{why}");
        EINVAL
    }

    fn require(&self, holds: bool, what: &str) -> Result {
        holds.then_some(()).ok_or_else(|| self.refuse(what))
    }

    /// Mesa would take an `EINVAL` for an old kernel that has a 3D engine.
    fn v3d(&self) -> Result<&'a V3d> {
        self.driver.v3d.as_deref().ok_or_else(|| {
            drm_dbg!(self.file.device(), "there is no 3D engine");
            ENODEV
        })
    }
}
