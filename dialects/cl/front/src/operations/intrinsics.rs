//! The operations that are part of the language, and the system programs that we supply.

use quartet_base::number::{Digits, Scale};
use quartet_ir::{DefinitionId, Name, Resource, Role};
use serde::{Deserialize, Serialize};

use super::resources::{
    DATA_AREA, FILE, LIBRARY_LIST, MESSAGE_QUEUE, OPEN_FILE, OUTPUT, OVERRIDE, REPLIES, STACK,
    SWITCHES, SYSTEM_VALUE,
};
use crate::dds::FileKind;

/// The file of a DCLF.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct DeclaredFile {
    pub library: String,
    pub name: String,
    /// `None` if its definition is missing.
    pub kind: Option<FileKind>,
    /// Its fields are taken from the values of a CSV.
    pub is_inferred: bool,
}

const READ_FAILURES: &[&str] = &["CPF0864", "CPF0886", "CPF4101", "CPF4102", "CPF4131"];

quartet_ir::operations! {
    /// Every operation but the [`commands`](crate::commands) and the [`apis`](crate::apis).
    pub enum Intrinsic {
        /// The left side of *TCAT and *BCAT.
        TrimEnd = "trim-end" (text: Text) -> Text;
        Scan = "%SCAN" (sought: Text, within: Text, start: Number.optional()) -> Number;
        Check = "%CHECK" (allowed: Text, within: Text, start: Number.optional()) -> Number;
        CheckReverse = "%CHECKR" (allowed: Text, within: Text, start: Number.optional()) -> Number;
        Trim = "%TRIM" (text: Text, characters: Text.optional()) -> Text;
        TrimLeft = "%TRIML" (text: Text, characters: Text.optional()) -> Text;
        TrimRight = "%TRIMR" (text: Text, characters: Text.optional()) -> Text;
        Upper = "%UPPER" (text: Text, ccsid: Number.optional()) -> Text;
        Lower = "%LOWER" (text: Text, ccsid: Number.optional()) -> Text;
        /// QDECFMT gives its decimal point.
        Char = "%CHAR" (number: Number) -> Text, reads(SYSTEM_VALUE);
        Dec { digits: Digits, decimals: Scale } = "%DEC" (value: Any) -> Number;
        Int = "%INT" (value: Any) -> Number;
        Uint = "%UINT" (value: Any) -> Number;
        /// A field whose definition is missing, used as a number in a dry run.
        AssumedNumber = "assumed-number" (text: Text) -> Number;
        /// With a length that only the run knows. Any other %BIN is a place.
        Binary = "%BIN" (bytes: Text) -> Number;
        SetBinary = "set-%BIN" (bytes: Text.written(), value: Any);
        Switch = "%SWITCH" (mask: Text) -> Boolean, reads(SWITCHES), raises(&["CPF0816"]);
        Offset = "%OFFSET" (pointer: Pointer) -> Number;
        WithOffset = "with-offset" (pointer: Pointer, offset: Number) -> Pointer;
        /// A pointer's ADDRESS. That of a parameter which was not passed stays null.
        MovePointer = "move-pointer" (pointer: Pointer, distance: Number) -> Pointer;
        /// The area is always `*LDA`. Any other %SST is a place.
        Substring { area: Name } = "%SST" (start: Number, length: Number) -> Text,
            reads(DATA_AREA.named_by("area"));
        SetSubstring { area: Name } = "set-%SST" (start: Number, length: Number, value: Any),
            changes(DATA_AREA.named_by("area"));

        /// RTNVAL. A CL procedure returns nothing, and then the variable stays as it is.
        KeepResult = "keep-result" (target: Any.written(), result: Any);
        /// A procedure of the library would take the bytes of a *BYVAL argument for an address.
        CheckByValue = "check-by-value" (procedure: Text), reads(Resource::PROGRAMS);

        /// Stops a program whose file is not defined before it starts, unless this is a dry run.
        RequireDefinition { file: String, reason: String } = "require-definition" (), impure();
        /// `file` is a [`DeclaredFile`], and `format` a [`RecordFormat`](crate::dds::RecordFormat).
        /// The variables are those of the format's fields, then those of its indicators.
        Receive { file: DefinitionId, open_id: Option<Name>, format: Option<DefinitionId> }
            = "RCVF" (variables: Any.updated().repeated()), role(Role::Command),
            reads(FILE.named_by("file")), reads(OVERRIDE), reads(LIBRARY_LIST), reads(REPLIES),
            changes(OPEN_FILE.named_by("open_id")), raises(READ_FAILURES);
        Send { file: DefinitionId, format: Option<DefinitionId> }
            = "SNDF" (variables: Any.read().repeated()), role(Role::Command), changes(OUTPUT);
        SendAndReceive { file: DefinitionId, format: Option<DefinitionId> }
            = "SNDRCVF" (variables: Any.updated().repeated()), role(Role::Command),
            changes(OUTPUT), reads(REPLIES);
        Close { file: DefinitionId, open_id: Option<Name> } = "CLOSE" (), role(Role::Command),
            changes(OPEN_FILE.named_by("open_id"));

        /// Reads the command that QCMDEXC or a submitted job runs.
        TypedCommand = "typed-command" (), role(Role::Reader), impure(), raises(&["CPF0006"]);
        /// The last action of a submitted job that ends well.
        JobEnded = "job-ended" (), changes(MESSAGE_QUEUE);

/// `given` is the number of arguments in the call.
        MoveMessages = "QMHMOVPM" (
            key: Text, types: Text.read(), count: Number, entry: Text.read(), counter: Number,
            error_code: Text.updated(), given: Number,
        ), reads(STACK), changes(MESSAGE_QUEUE), raises(&["CPF2410", "CPF247A"]);
        ResendEscape = "QMHRSNEM" (key: Text, error_code: Text.updated(), given: Number),
            reads(STACK), changes(MESSAGE_QUEUE), raises_anything();
    }
}
