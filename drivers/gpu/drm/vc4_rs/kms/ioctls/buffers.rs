// SPDX-License-Identifier: GPL-2.0

//! The ioctls that make and describe buffers.

use kernel::{
    prelude::*,
    uaccess::{
        UserPtr,
        UserSlice, //
    }, //
};

use super::{
    Caller,
    Vc4, //
};
use crate::{
    abstractions::kms::{
        DmaMemory,
        DriverBuffer,
        Ioctl, //
    },
    plan::hvs::tiling::{
        LINEAR,
        T_TILED, //
    },
    v3d::BufferData, //
};

const LONGEST_LABEL: u32 = 4095;

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(super) struct CreateBuffer {
    size: u32,
    flags: u32,
    handle: u32,
    padding: u32,
}

impl Ioctl<Vc4> for CreateBuffer {
    const NAME: &'static CStr = c"VC4_CREATE_BO";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        let (file, size) = (caller.file, self.size as usize);
        caller.require(size > 0, "a buffer cannot be empty")?;
        self.handle = match &caller.driver.v3d {
            Some(v3d) => v3d.create_buffer(caller.client, file, size)?,
            None => {
                let memory = DmaMemory::new(file.device(), size)?;
                file.add_handle(&file.new_buffer(memory, false, BufferData::plain())?)?
            }
        };
        Ok(())
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(super) struct CreateShader {
    size: u32,
    flags: u32,
    code: u64,
    handle: u32,
    padding: u32,
}

impl Ioctl<Vc4> for CreateShader {
    const NAME: &'static CStr = c"VC4_CREATE_SHADER_BO";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        caller.require(
            self.flags | self.padding == 0,
            "making a shader takes no flags",
        )?;
        let code = UserPtr::from_addr(self.code as usize);
        self.handle = caller
            .v3d()?
            .create_shader(caller.client, caller.file, code, self.size)?;
        Ok(())
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(super) struct MapBuffer {
    handle: u32,
    flags: u32,
    offset: u64,
}

impl Ioctl<Vc4> for MapBuffer {
    const NAME: &'static CStr = c"VC4_MMAP_BO";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        let buffer = caller.file.buffer(self.handle).map_err(|_| EINVAL)?;
        self.offset = buffer.offset_in_file();
        Ok(())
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
pub(super) struct SetTiling(TilingArguments);

impl Ioctl<Vc4> for SetTiling {
    const NAME: &'static CStr = c"VC4_SET_TILING";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        let Self(tiling) = self;
        caller.require(tiling.flags == 0, "setting the tiling takes no flags")?;
        let known = matches!(tiling.modifier, LINEAR | T_TILED);
        caller.require(known, "a buffer is either linear or T-tiled")?;
        caller
            .file
            .buffer(tiling.handle)?
            .set_modifier(tiling.modifier);
        Ok(())
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(transparent)]
pub(super) struct GetTiling(TilingArguments);

impl Ioctl<Vc4> for GetTiling {
    const NAME: &'static CStr = c"VC4_GET_TILING";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        let Self(tiling) = self;
        let blank = tiling.flags == 0 && tiling.modifier == 0;
        caller.require(blank, "getting the tiling takes no flags and no modifier")?;
        tiling.modifier = caller.file.buffer(tiling.handle)?.modifier();
        Ok(())
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(super) struct Label {
    handle: u32,
    length: u32,
    text: u64,
}

impl Ioctl<Vc4> for Label {
    const NAME: &'static CStr = c"VC4_LABEL_BO";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        caller.require(
            (1..=LONGEST_LABEL).contains(&self.length),
            "a label is empty or too long",
        )?;
        let mut label = KVec::from_elem(0, self.length as usize + 1, GFP_KERNEL_ACCOUNT)?;
        let text = UserSlice::new(UserPtr::from_addr(self.text as usize), label.len());
        let length = text.reader().strcpy_into_buf(&mut label)?.count_bytes();
        label.truncate(length);
        *caller.file.buffer(self.handle)?.label.lock() = label;
        Ok(())
    }
}

#[derive(FromBytes, IntoBytes)]
#[repr(C)]
pub(super) struct Advise {
    handle: u32,
    is_unneeded: u32,
    is_retained: u32,
    padding: u32,
}

impl Ioctl<Vc4> for Advise {
    const NAME: &'static CStr = c"VC4_GEM_MADVISE";

    fn call(&mut self, caller: &Caller<'_>) -> Result {
        caller.require(
            self.is_unneeded < 2 && self.padding == 0,
            "the advice is unknown",
        )?;
        let buffer = caller.file.buffer(self.handle)?;
        caller.require(!buffer.is_imported(), "an imported buffer cannot be purged")?;
        self.is_retained = buffer.advise(self.is_unneeded == 0).into();
        Ok(())
    }
}
