// SPDX-License-Identifier: GPL-2.0

//! The DRM device, and its KMS objects and properties by name.

use std::collections::HashMap;
use std::fs::{self, File};
use std::io;
use std::ops::Deref;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use anyhow::{anyhow, bail, Context, Result};
use drm::control::{connector, from_u32, property::ValueType, Device as _, Mode};
use drm::{ClientCapability, Device as _};

use crate::request::Request;
use crate::runner::skip;
use crate::vmctl;

/// Closing the last file hands the screen to the console, which costs two modesets a test.
static CONSOLE_GUARD: Mutex<Option<File>> = Mutex::new(None);

/// The name of the writeback connector.
pub const WRITEBACK: &str = "Writeback-1";
/// Only on a Pi 5.
pub const SECOND_WRITEBACK: &str = "Writeback-2";
/// The name of the first HDMI connector.
pub const HDMI0: &str = "HDMI-A-1";
/// The name of the second HDMI connector.
pub const HDMI1: &str = "HDMI-A-2";

const OBJ_GETPROPERTIES: u32 = 0xc020_64b9;
/// The kernel's limit for one object.
const MAX_PROPERTIES: usize = 64;

/// An open DRM device file, on which the `drm` crate's calls work.
pub struct Node(File);

impl AsFd for Node {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.0.as_fd()
    }
}
impl drm::Device for Node {}
impl drm::control::Device for Node {}

impl Node {
    /// Opens the primary node of the DRM driver called `driver`.
    pub fn open(driver: &str) -> Result<(Self, PathBuf)> {
        for entry in fs::read_dir("/dev/dri").context("no DRM devices")? {
            let entry = entry?;
            if !entry.file_name().to_string_lossy().starts_with("card") {
                continue;
            }
            let Ok(file) = File::options().read(true).write(true).open(entry.path()) else {
                continue;
            };
            let node = Self(file);
            if node.get_driver().is_ok_and(|found| found.name() == driver) {
                return Ok((node, entry.path()));
            }
        }
        bail!("no DRM device has the driver {driver}")
    }
}

/// The `type` property of a plane.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PlaneKind {
    Overlay,
    Primary,
    Cursor,
}

/// A KMS plane.
#[derive(Clone, Debug)]
pub struct Plane {
    pub id: u32,
    pub kind: PlaneKind,
    pub crtcs: Vec<u32>,
    pub formats: Vec<u32>,
}

/// A KMS connector.
#[derive(Clone, Debug)]
pub struct Connector {
    pub id: u32,
    /// As in sysfs: `HDMI-A-1`, `DSI-1`, `Writeback-1`.
    pub name: String,
    pub crtcs: Vec<u32>,
    handle: connector::Handle,
}

/// A property of one object.
#[derive(Clone)]
pub struct Property {
    pub id: u32,
    pub mutable: bool,
    pub choices: HashMap<String, u64>,
}

/// What a [`Card`] found when it was opened.
pub struct Device {
    pub node: Node,
    pub path: PathBuf,
    pub crtcs: Vec<u32>,
    pub planes: Vec<Plane>,
    pub connectors: Vec<Connector>,
    properties: HashMap<u32, HashMap<String, Property>>,
}

/// The `vc4` device, opened as an atomic client. Clones share one file.
#[derive(Clone)]
pub struct Card(Arc<Device>);

impl Deref for Card {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.0
    }
}

impl AsFd for Card {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.node.as_fd()
    }
}

impl Card {
    /// Opens the device as master, with every output off and properties at their defaults.
    pub fn open() -> Result<Self> {
        let card = Self::open_as_found()?;
        *CONSOLE_GUARD.lock().unwrap() = Some(File::open(&card.path)?);
        card.reset().context("switching everything off")?;
        Ok(card)
    }

    /// Opens the device and changes nothing.
    pub fn open_as_found() -> Result<Self> {
        let (node, path) = Node::open("vc4")?;
        node.set_client_capability(ClientCapability::Atomic, true)?;
        node.set_client_capability(ClientCapability::WritebackConnectors, true)?;
        let mut device = Device {
            node,
            path,
            crtcs: Vec::new(),
            planes: Vec::new(),
            connectors: Vec::new(),
            properties: HashMap::new(),
        };
        device.enumerate()?;
        Ok(Self(Arc::new(device)))
    }

    /// Lets the console return, and the module unload, once every `Card` is dropped.
    pub fn release() {
        *CONSOLE_GUARD.lock().unwrap() = None;
    }

    /// Switches every output off and restores the properties that tests change.
    pub fn reset(&self) -> io::Result<()> {
        let mut request = Request::new(self);
        for plane in &self.planes {
            request.reset_plane(plane.id);
        }
        for &crtc in &self.crtcs {
            for name in ["ACTIVE", "MODE_ID", "GAMMA_LUT", "CTM"] {
                request.set_if_present(crtc, name, 0);
            }
            request.set_if_present(crtc, "BACKGROUND_COLOR", 0xffff << 48);
        }
        for connector in &self.connectors {
            for name in [
                "CRTC_ID",
                "Broadcast RGB",
                "Colorspace",
                "HDR_OUTPUT_METADATA",
            ] {
                request.set_if_present(connector.id, name, 0);
            }
            request.set_if_present(connector.id, "max bpc", 8);
            request.set_if_present(connector.id, "rotation", 1);
            request.margins(connector.id, [0; 4]);
        }
        request.allow_modeset().commit()
    }

    /// Makes a property blob, which lasts until the result is dropped and nothing uses it.
    pub fn blob(&self, data: &[u8]) -> io::Result<Blob> {
        let id = drm_ffi::mode::create_property_blob(self.as_fd(), &mut data.to_vec())?.blob_id;
        Ok(Blob {
            card: self.clone(),
            id,
        })
    }

    /// Makes a blob of `drm_color_lut` entries.
    pub fn lut_blob(&self, entries: &[[u16; 3]]) -> io::Result<Blob> {
        let words = entries.iter().flat_map(|&[r, g, b]| [r, g, b, 0]);
        self.blob(&words.flat_map(u16::to_ne_bytes).collect::<Vec<_>>())
    }
}

impl Device {
    fn enumerate(&mut self) -> Result<()> {
        let (resources, mut known) = (self.node.resource_handles()?, HashMap::new());
        let ids = |filter| resources.filter_crtcs(filter).into_iter().map(u32::from);
        for &crtc in resources.crtcs() {
            self.learn_properties(crtc.into(), &mut known)?;
            self.crtcs.push(crtc.into());
        }
        for handle in self.node.plane_handles()? {
            self.learn_properties(handle.into(), &mut known)?;
            let info = self.node.get_plane(handle)?;
            let kinds = [PlaneKind::Overlay, PlaneKind::Primary, PlaneKind::Cursor];
            self.planes.push(Plane {
                id: handle.into(),
                kind: kinds[self.get(handle.into(), "type")? as usize],
                crtcs: ids(info.possible_crtcs()).collect(),
                formats: info.formats().to_vec(),
            });
        }
        for &handle in resources.connectors() {
            self.learn_properties(handle.into(), &mut known)?;
            let info = self.node.get_connector(handle, false)?;
            let mut crtcs = Vec::new();
            for &encoder in info.encoders() {
                crtcs.extend(ids(self.node.get_encoder(encoder)?.possible_crtcs()));
            }
            // Not the kernel's number, which is higher while an unplugged device is still open.
            let kind = info.interface().as_str();
            let earlier = self
                .connectors
                .iter()
                .filter(|other| other.name.starts_with(kind));
            let name = format!("{kind}-{}", earlier.count() + 1);
            self.connectors.push(Connector {
                id: handle.into(),
                name,
                crtcs,
                handle,
            });
        }
        Ok(())
    }

    /// `known` has the properties of earlier objects, which share many.
    fn learn_properties(
        &mut self,
        object: u32,
        known: &mut HashMap<u32, (String, Property)>,
    ) -> Result<()> {
        let mut by_name = HashMap::new();
        for (id, _) in self.values(object)? {
            if let Some((name, property)) = known.get(&id) {
                by_name.insert(name.clone(), property.clone());
                continue;
            }
            let info = self
                .node
                .get_property(from_u32(id).context("property 0")?)?;
            let mut choices = HashMap::new();
            if let ValueType::Enum(values) = info.value_type() {
                for choice in values.values().1 {
                    choices.insert(choice.name().to_string_lossy().into_owned(), choice.value());
                }
            }
            let property = Property {
                id,
                mutable: info.mutable(),
                choices,
            };
            let name = info.name().to_string_lossy().into_owned();
            known.insert(id, (name.clone(), property.clone()));
            by_name.insert(name, property);
        }
        self.properties.insert(object, by_name);
        Ok(())
    }

    /// The property `name` of `object`, if it has one.
    pub fn property(&self, object: u32, name: &str) -> Option<&Property> {
        self.properties.get(&object)?.get(name)
    }

    /// Each property of `object`, with its value. The `drm` crate would ask twice, and each call
    /// takes every lock of the device, which is most of a test's time under lockdep.
    pub fn values(&self, object: u32) -> io::Result<Vec<(u32, u64)>> {
        let (mut ids, mut values) = ([0u32; MAX_PROPERTIES], [0u64; MAX_PROPERTIES]);
        let mut call = drm_ffi::drm_mode_obj_get_properties {
            props_ptr: ids.as_mut_ptr() as u64,
            prop_values_ptr: values.as_mut_ptr() as u64,
            count_props: MAX_PROPERTIES as u32,
            obj_id: object,
            obj_type: 0,
        };
        let fd = self.node.as_fd().as_raw_fd();
        // SAFETY: Both arrays have room for `count_props` entries.
        match unsafe { libc::ioctl(fd, OBJ_GETPROPERTIES as _, &raw mut call) } {
            ..0 => Err(io::Error::last_os_error()),
            _ => Ok(ids
                .into_iter()
                .zip(values)
                .take(call.count_props as usize)
                .collect()),
        }
    }

    /// The current value of a property.
    pub fn get(&self, object: u32, name: &str) -> Result<u64> {
        let wanted = self.property(object, name).map(|property| property.id);
        let found = self
            .values(object)?
            .into_iter()
            .find(|&(id, _)| Some(id) == wanted);
        Ok(found
            .with_context(|| format!("object {object} has no {name}"))?
            .1)
    }

    /// The contents of a blob property; empty if it is not set.
    pub fn get_blob(&self, object: u32, name: &str) -> Result<Vec<u8>> {
        match self.get(object, name)? {
            0 => Ok(Vec::new()),
            id => Ok(self.node.get_property_blob(id)?),
        }
    }

    /// Every property value of every plane and CRTC, to show that nothing changed.
    pub fn snapshot(&self) -> io::Result<Vec<Vec<(u32, u64)>>> {
        let planes = self.planes.iter().map(|plane| &plane.id);
        planes
            .chain(&self.crtcs)
            .map(|&id| self.values(id))
            .collect()
    }

    /// The connector called `name`. Skips the test if it is a panel or the like, and absent.
    pub fn connector(&self, name: &str) -> Result<&Connector> {
        let found = self
            .connectors
            .iter()
            .find(|connector| connector.name == name);
        found.ok_or_else(|| match name {
            HDMI0 | WRITEBACK => anyhow!("the driver has no connector {name}"),
            _ => skip(format!("no connector {name}")),
        })
    }

    /// A connector's status and modes, after a fresh probe.
    pub fn probe(&self, name: &str) -> Result<connector::Info> {
        Ok(self
            .node
            .get_connector(self.connector(name)?.handle, true)?)
    }

    /// The connector's first mode. On a real board, skips the test if nothing is connected.
    pub fn preferred_mode(&self, name: &str) -> Result<Mode> {
        let first = self.probe(name)?.modes().first().copied();
        first.ok_or_else(|| {
            vmctl::require()
                .err()
                .unwrap_or(anyhow!("{name} has no modes"))
        })
    }

    /// The planes of one kind that `crtc` can use.
    pub fn planes_of(&self, crtc: u32, kind: PlaneKind) -> Vec<u32> {
        let usable = |plane: &&Plane| plane.kind == kind && plane.crtcs.contains(&crtc);
        self.planes
            .iter()
            .filter(usable)
            .map(|plane| plane.id)
            .collect()
    }
}

/// A property blob.
pub struct Blob {
    card: Card,
    pub id: u32,
}

impl Drop for Blob {
    fn drop(&mut self) {
        // Fails only once the device has gone.
        let _ = drm_ffi::mode::destroy_property_blob(self.card.as_fd(), self.id);
    }
}
