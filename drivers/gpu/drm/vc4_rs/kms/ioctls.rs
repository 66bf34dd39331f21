// SPDX-License-Identifier: GPL-2.0

//! The C driver's private ioctls that make buffers for display, on the chips where it has them.
//!
//! Their layouts are those of `include/uapi/drm/vc4_drm.h`. The rest of them need the 3D engine.
//!
//! They are on the primary node alone. Mesa and wlroots take a render node for a GPU, and then do
//! not fall back to software.

use kernel::prelude::*;

use crate::{
    abstractions::kms::{
        drm_dbg,
        File,
        Ioctl,
        IoctlEntry, //
    },
    plan::hvs::tiling::{
        LINEAR,
        T_TILED, //
    }, //
};

pub(crate) const TABLE: [IoctlEntry; 10] = {
    let table = IoctlEntry::put::<CreateBuffer, 10>([IoctlEntry::NONE; 10]);
    let table = IoctlEntry::put::<MapBuffer, 10>(table);
    let table = IoctlEntry::put::<GetParameter, 10>(table);
    let table = IoctlEntry::put::<SetTiling, 10>(table);
    IoctlEntry::put::<GetTiling, 10>(table)
};

fn require(file: &File, holds: bool, what: &str) -> Result {
    if !holds {
        drm_dbg!(file.device(), "{what}");
    }
    holds.then_some(()).ok_or(EINVAL)
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
struct CreateBuffer {
    size: u32,
    flags: u32,
    handle: u32,
    padding: u32,
}

impl Ioctl for CreateBuffer {
    const NUMBER: u32 = 3;
    const NAME: &'static CStr = c"VC4_CREATE_BO";

    fn call(&mut self, file: &File) -> Result {
        require(file, self.size > 0, "a buffer cannot be empty")?;
        self.handle = file.create_buffer(self.size)?;
        Ok(())
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
struct MapBuffer {
    handle: u32,
    flags: u32,
    offset: u64,
}

impl Ioctl for MapBuffer {
    const NUMBER: u32 = 4;
    const NAME: &'static CStr = c"VC4_MMAP_BO";

    fn call(&mut self, file: &File) -> Result {
        let offset = file.map_offset(self.handle);
        require(file, offset != Err(ENOENT), "no buffer has that handle")?;
        self.offset = offset?;
        Ok(())
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
struct GetParameter {
    parameter: u32,
    padding: u32,
    value: u64,
}

impl Ioctl for GetParameter {
    const NUMBER: u32 = 7;
    const NAME: &'static CStr = c"VC4_GET_PARAM";

    /// Mesa would take the `EINVAL` of a missing ioctl for an old kernel that has a 3D engine.
    fn call(&mut self, file: &File) -> Result {
        require(file, self.padding == 0, "the padding must be zero")?;
        drm_dbg!(file.device(), "there is no 3D engine to have parameters");
        Err(ENODEV)
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
struct TilingArguments {
    handle: u32,
    flags: u32,
    modifier: u64,
}

#[derive(FromBytes, IntoBytes)]
#[repr(transparent)]
struct SetTiling(TilingArguments);

impl Ioctl for SetTiling {
    const NUMBER: u32 = 8;
    const NAME: &'static CStr = c"VC4_SET_TILING";

    fn call(&mut self, file: &File) -> Result {
        let Self(tiling) = self;
        require(file, tiling.flags == 0, "setting the tiling takes no flags")?;
        let known = matches!(tiling.modifier, LINEAR | T_TILED);
        require(file, known, "a buffer is either linear or T-tiled")?;
        file.set_modifier(tiling.handle, tiling.modifier)
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(transparent)]
struct GetTiling(TilingArguments);

impl Ioctl for GetTiling {
    const NUMBER: u32 = 9;
    const NAME: &'static CStr = c"VC4_GET_TILING";

    fn call(&mut self, file: &File) -> Result {
        let Self(tiling) = self;
        let blank = tiling.flags == 0 && tiling.modifier == 0;
        require(
            file,
            blank,
            "getting the tiling takes no flags and no modifier",
        )?;
        tiling.modifier = file.modifier(tiling.handle)?;
        Ok(())
    }
}
