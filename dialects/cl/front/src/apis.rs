//! The system's programs and procedures that a CL program can call, as data.
//!
//! Each is a unit with parameters like any other, whose one statement is an operation of its name.
//! That gets every parameter as a variable, and then the number of arguments.

use quartet_base::format::{Bytes, Format, Signedness, Width};
use quartet_base::number::{Digits, Scale};
use quartet_ir::{Access, Name, OperationParameter, Resource, Role, Signature, Type};

use crate::conventions::packed;
use crate::operations::resources::{
    CLOCK, DATA_QUEUE, JOB_ATTRIBUTES, MESSAGE_QUEUE, OUTPUT, STACK, USER_SPACE, WAITING,
};

/// A parameter is its name and its type: `C` with a length or open, `P` with digits, `B` for four
/// bytes of binary, or `*` for a pointer. `>` marks one that is written, and `|` the optional ones.
const APIS: &[(&str, &str)] = &[
    (
        "QSNDDTAQ",
        "queue:C10 library:C10 length:P5 data:C | key_length:P3 key:C asynchronous:C10 from_journal:C10",
    ),
    (
        "QRCVDTAQ",
        "queue:C10 library:C10 >length:P5 >data:C wait:P5 | order:C2 key_length:P3 >key:C sender_length:P3 >sender:C remove:C10 room:P5 >error_code:C",
    ),
    ("QCLRDTAQ", "queue:C10 library:C10 | order:C2 key_length:P3 key:C >error_code:C"),
    (
        "QUSCRTUS",
        "space:C20 attribute:C10 size:B fill:C1 authority:C10 text:C | replace:C10 >error_code:C domain:C10 transfer_size:B alignment:C1",
    ),
    ("QUSDLTUS", "space:C20 >error_code:C"),
    ("QUSCHGUS", "space:C20 position:B length:B data:C force:C1 | >error_code:C"),
    ("QUSRTVUS", "space:C20 position:B length:B >receiver:C | >error_code:C"),
    ("QUSPTRUS", "space:C20 >pointer:* | >error_code:C"),
    ("QUSCUSAT", ">library:C10 space:C20 attributes:C >error_code:C"),
    (
        "QMHSNDPM",
        "id:C7 file:C20 data:C length:B type:C10 entry:C counter:B >key:C4 >error_code:C | entry_length:B qualification:C20 wait:B entry_type:C10 ccsid:B",
    ),
    (
        "QMHRCVPM",
        ">receiver:C length:B format:C8 entry:C counter:B type:C10 key:C4 wait:B action:C10 >error_code:C | entry_length:B qualification:C20 entry_type:C10 ccsid:B rejection:C10",
    ),
    ("QUSRJOBI", ">receiver:C length:B format:C8 job:C26 internal_id:C16 | >error_code:C reset:C1"),
    (
        "QCLSCAN",
        "text:C text_length:P3 start:P3 pattern:C pattern_length:P3 translate:C1 trim:C1 wildcard:C1 >result:P3",
    ),
    (
        "QCAPCMD",
        "command:C length:B options:C options_length:B format:C8 >changed:C changed_room:B >changed_length:B >error_code:C",
    ),
    (
        "QWCCVTDT",
        "from:C10 input:C to:C10 >output:C >error_code:C | from_zone:C10 to_zone:C10 >zone:C zone_length:B precision:C1 time_indicator:C1",
    ),
    ("CEETSTA", ">presence:B position:B | >feedback:C12"),
    ("CEEDAYS", "date:C picture:C >day:B | >feedback:C12"),
    ("CEEDATE", "day:B picture:C >date:C | >feedback:C12"),
    ("CEEDYWK", "day:B >weekday:B | >feedback:C12"),
    ("CEELOCT", ">day:B >seconds:C8 >text:C | >feedback:C12"),
    ("CEESECS", "timestamp:C picture:C >seconds:C8 | >feedback:C12"),
    ("CEEDATM", "seconds:C8 picture:C >timestamp:C | >feedback:C12"),
];

/// QCAPCMD's operation, after its command has failed.
pub const COMMAND_FAILED: &str = "QCAPCMD-failed";

#[derive(Debug, Clone, Copy)]
pub struct ApiParameter {
    pub name: &'static str,
    /// `None` for text of any length.
    pub format: Option<Format>,
    pub access: Access,
    pub is_required: bool,
}

pub fn is_api(name: &str) -> bool {
    APIS.iter().any(|(own, _)| *own == name)
}

/// None, if there is no such API.
pub fn parameters(name: &str) -> Vec<ApiParameter> {
    let name = if name == COMMAND_FAILED { "QCAPCMD" } else { name };
    let words = APIS.iter().filter(|(own, _)| *own == name).flat_map(|(_, all)| all.split(' '));
    let mut is_required = true;
    let parameter = |word: &'static str| {
        is_required &= word != "|";
        let (name, shape) = word.trim_start_matches('>').split_once(':')?;
        let size = shape[1..].parse::<u8>().ok();
        let format = match &shape[..1] {
            "B" => Some(Format::integer(Width::Four, Signedness::Signed)),
            "P" => size.map(|digits| packed(Digits(digits), Scale(0))),
            "C" => size.map(|length| Format::Text(Bytes(length.into()))),
            _ => Some(Format::Pointer),
        };
        let access = if word.starts_with('>') { Access::Update } else { Access::Read };
        Some(ApiParameter { name, format, access, is_required })
    };
    words.filter_map(parameter).collect()
}

/// One that changes what others can see makes its own entry in the journal.
pub(crate) fn signatures() -> impl Iterator<Item = Signature> {
    APIS.iter().map(|(name, _)| *name).chain([COMMAND_FAILED]).map(|name| {
        let variables = OperationParameter::value("parameters", Type::Any).updated().repeated();
        let signature = Signature::new(Name::const_new(name))
            .role(Role::Command)
            .taking(variables)
            .raises_anything();
        let unlisted = |resource: Resource| Resource { seen: quartet_ir::Seen::Within, ..resource };
        match name {
            _ if name.ends_with("DTAQ") => signature.changes(unlisted(DATA_QUEUE)).changes(WAITING),
            "QUSRJOBI" => signature.reads(JOB_ATTRIBUTES).reads(CLOCK),
            _ if name.starts_with("QUS") => signature.changes(unlisted(USER_SPACE)).reads(CLOCK),
            _ if name.starts_with("QMH") => {
                signature.reads(STACK).reads(CLOCK).changes(MESSAGE_QUEUE).changes(OUTPUT)
            }
            _ => signature.reads(STACK).reads(CLOCK),
        }
    })
}
