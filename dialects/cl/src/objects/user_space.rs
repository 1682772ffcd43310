//! User spaces. One that is in use lies in the run's own storage, so that a pointer can reach it, and
//! is written back when the run ends.

use std::collections::BTreeMap;

use quartet_base::code_page::{from_hex, to_hex};
use quartet_base::fault::Fault;
use quartet_base::value::Pointer;
use quartet_cl_front::settings::seed;
use quartet_host::settings::Settings;
use quartet_services::Services;
use serde::{Deserialize, Serialize};

use crate::job::objects::{Identity, find_object, put_object};
use crate::job::provided::is_provided;
use crate::object_name::{ObjectName, ObjectType};
use crate::operands::Done;

pub(crate) const KIND: ObjectType = ObjectType::USER_SPACE;
pub(crate) const LARGEST: usize = 16_776_704;
/// A space is a whole number of these.
const PAGE: usize = 4_096;

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct UserSpace {
    pub size: usize,
    pub fill: u8,
    pub grows: bool,
    /// In hexadecimal. All after it is `fill`.
    pub start: String,
}

#[derive(Default)]
struct OpenSpaces(BTreeMap<Identity, (UserSpace, Pointer)>);

impl From<&Settings> for OpenSpaces {
    fn from(_: &Settings) -> OpenSpaces {
        OpenSpaces::default()
    }
}

pub(crate) fn rounded(size: usize) -> usize {
    size.next_multiple_of(PAGE).clamp(PAGE, LARGEST)
}

impl UserSpace {
    pub(crate) fn bytes(&self) -> Vec<u8> {
        let mut bytes = from_hex(&self.start).unwrap_or_default();
        bytes.resize(self.size.min(LARGEST), self.fill);
        bytes
    }

    fn holding(&self, bytes: &[u8]) -> UserSpace {
        let used = bytes.iter().rposition(|byte| *byte != self.fill).map_or(0, |last| last + 1);
        UserSpace { start: to_hex(&bytes[..used]), ..self.clone() }
    }
}

pub(crate) fn seeded(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<UserSpace>, Fault> {
    let text = seed(services.settings()).user_spaces.get(&name.to_string());
    let bytes = services.page().encode_known(text.map_or("", String::as_str));
    let space = UserSpace {
        size: rounded(bytes.len()),
        fill: quartet_base::code_page::BLANK,
        grows: false,
        start: to_hex(&bytes),
    };
    Ok(is_provided(services, KIND, name).then_some(space))
}

/// The name under which it is kept, what it is like, and where it lies.
pub(crate) fn open(
    services: &mut Services<'_>,
    name: &ObjectName,
) -> Result<Option<(ObjectName, UserSpace, Pointer)>, Fault> {
    let Some((found, space)) = find_object(services, KIND, name, &seeded)? else { return Ok(None) };
    let identity = found.identity(services);
    if let Some((space, pointer)) = services.state::<OpenSpaces>().0.get(&identity) {
        return Ok(Some((found, space.clone(), *pointer)));
    }
    let pointer = services.allocate(&space.bytes())?;
    let space = UserSpace { start: String::new(), ..space };
    services.state::<OpenSpaces>().0.insert(identity, (space.clone(), pointer));
    Ok(Some((found, space, pointer)))
}

/// Gives an open space other attributes. If its size changes it moves, and older pointers miss it.
pub(crate) fn reshape(
    services: &mut Services<'_>,
    name: &ObjectName,
    space: UserSpace,
    mut pointer: Pointer,
) -> Result<Pointer, Fault> {
    let mut bytes = services.allocated(pointer).to_vec();
    if bytes.len() != space.size {
        bytes.resize(space.size, space.fill);
        pointer = services.allocate(&bytes)?;
    }
    let identity = name.identity(services);
    services.state::<OpenSpaces>().0.insert(identity, (space, pointer));
    Ok(pointer)
}

pub(crate) fn forget(services: &mut Services<'_>, name: &ObjectName) {
    let identity = name.identity(services);
    services.state::<OpenSpaces>().0.remove(&identity);
}

pub(super) fn write_back(services: &mut Services<'_>) -> Done {
    for (identity, (space, pointer)) in services.state::<OpenSpaces>().0.clone() {
        if identity == identity.1.identity(services) {
            let space = space.holding(services.allocated(pointer));
            put_object(services, KIND.stored_as(), &identity.1, Some(&space))?;
        }
    }
    Ok(())
}
