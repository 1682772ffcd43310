//! The $functions: what each takes, gives and touches.

use quartet_ir::{OperationParameter, Resource, Signature, Type};

use self::Parameter::{LongText, Number, Text};
use super::footprints::{
    CATALOG, ERRORS, Footprints, GLOBALS, INPUT, PARAMETERS, PROCEDURES, REQUEST, SITE,
};
use super::shape::Shape;

/// What an argument is converted to, and its name. Any may be left out.
#[derive(Debug, Clone, Copy)]
pub(crate) enum Parameter {
    Text(&'static str),
    /// Text that is not cut at 255 bytes.
    LongText(&'static str),
    Number(&'static str),
}

pub(crate) struct Function {
    pub(crate) name: &'static str,
    pub(crate) parameters: &'static [Parameter],
    pub(crate) result: Shape,
    footprint: fn(Signature) -> Signature,
}

const TEXT: Shape = Shape::TEXT;
const WHOLE: Shape = Shape::WHOLE;

const FUNCTIONS: &[Function] = &[
    // Strings.
    function("$LEN", &[Text("text")], WHOLE),
    function("$LSTR_LEN", &[LongText("text")], WHOLE),
    function("$LSTR", &[LongText("text")], Shape::LongText),
    function("$STR", &[LongText("text")], TEXT),
    function("$SUBSTR", &[Text("text"), Number("start"), Number("length")], TEXT),
    function(
        "$LSTR_SUBSTR",
        &[LongText("text"), Number("start"), Number("length")],
        Shape::LongText,
    ),
    function("$DEBLANK", &[Text("text"), Number("start"), Number("length")], TEXT),
    function("$REVERSE", &[Text("text")], TEXT),
    function("$UPCASE", &[Text("text")], TEXT),
    function("$LOWCASE", &[Text("text")], TEXT),
    function("$UNBLANK", &[Text("text")], TEXT),
    function("$STRIP", &[Text("text")], TEXT),
    function("$INDEX", &[Text("text"), Text("wanted")], WHOLE),
    function("$SCAN", &[Text("text"), Text("wanted")], WHOLE),
    function("$LSTR_INDEX", &[LongText("text"), Text("wanted")], WHOLE),
    function("$PAD", &[Text("text"), Text("pad"), Number("length")], TEXT),
    function("$PADR", &[Text("text"), Text("pad"), Number("length")], TEXT),
    function("$WORD", &[Text("text"), Text("delimiter"), Number("number")], TEXT),
    function("$WORDS", &[Text("text"), Text("delimiter")], WHOLE),
    function("$ONEOF", &[Text("text"), Text("list"), Text("delimiter")], WHOLE),
    function("$VERIFY", &[Text("text"), Text("allowed")], WHOLE),
    function("$ALPHA", &[Text("text")], WHOLE),
    function("$ALPHNUM", &[Text("text")], WHOLE),
    function("$C2X", &[Text("text")], TEXT),
    function("$X2C", &[Text("digits")], TEXT),
    // Numbers.
    function("$VNUM", &[Text("text")], WHOLE),
    function("$ROUND", &[Number("number"), Number("places")], Shape::Float)
        .that(Footprints::counts_errors),
    function("$MOD", &[Number("dividend"), Number("divisor")], Shape::Float),
    function(
        "$MAX",
        &[Number("a"), Number("b"), Number("c"), Number("d"), Number("e")],
        Shape::Float,
    ),
    function(
        "$MIN",
        &[Number("a"), Number("b"), Number("c"), Number("d"), Number("e")],
        Shape::Float,
    ),
    function("$ABS", &[Number("number")], Shape::Float).that(Footprints::counts_errors),
    function("$SQUARE", &[Number("number")], Shape::Float).that(Footprints::counts_errors),
    function("$SQRT", &[Number("number")], Shape::Float).that(Footprints::counts_errors),
    function("$LOG", &[Number("number")], Shape::Float).that(Footprints::counts_errors),
    function("$LOG10", &[Number("number")], Shape::Float).that(Footprints::counts_errors),
    function("$EXP", &[Number("number")], Shape::Float).that(Footprints::counts_errors),
    function("$PI", &[], Shape::Float),
    function("$EDIT", &[Number("number"), Text("mask"), Text("justify"), Text("kind")], TEXT),
    function("$BINARY", &[Number("number"), Number("bits")], TEXT).that(Footprints::counts_errors),
    function("$UNBIN", &[Text("bytes")], Shape::Float).that(Footprints::counts_errors),
    function("$PACK", &[Number("number"), Number("digits"), Number("places")], TEXT)
        .that(Footprints::counts_errors),
    function("$UNPACK", &[Text("bytes"), Number("places")], Shape::Float)
        .that(Footprints::counts_errors),
    // Dates.
    function("$DATE", &[Number("year"), Text("separator")], TEXT).that(reads_clock),
    function("$DATEJ", &[Number("year"), Text("separator")], TEXT).that(reads_clock),
    function("$DATEP", &[Number("year"), Text("separator")], TEXT).that(reads_clock),
    function("$TIME", &[Number("form"), Text("colon"), Text("point")], TEXT).that(reads_clock),
    function("$DATECHK", &[Text("format"), Text("date")], WHOLE).that(reads_parameters),
    function("$DATECNV", &[Text("from"), Text("to"), Text("date")], TEXT).that(reads_parameters),
    function("$DATECHG", &[Text("format"), Text("date"), Number("days")], TEXT)
        .that(reads_parameters),
    function(
        "$DATEDIF",
        &[Text("format"), Text("date"), Text("other_format"), Text("other")],
        WHOLE,
    )
    .that(reads_parameters),
    function("$DAY", &[Number("number")], TEXT),
    // The job.
    function("$SETG", &[Text("name"), Text("value")], WHOLE).that(changes_global),
    function("$GETG", &[Text("name")], TEXT).that(|it| it.reads(GLOBALS.named_by("name"))),
    function("$DELG", &[Text("name")], WHOLE).that(changes_global),
    function("$INCRG", &[Text("name"), Number("by"), Number("places")], WHOLE).that(changes_global),
    function("$READ", &[Text("prompt")], TEXT).that(Footprints::asks),
    function("$READLC", &[Text("prompt")], TEXT).that(Footprints::asks),
    function("$READINV", &[Text("prompt")], TEXT).that(Footprints::asks),
    function("$STATUS", &[], WHOLE).that(reads_request),
    function("$STATUSD", &[], WHOLE).that(reads_request),
    function("$ERRMSG", &[], TEXT).that(|it| it.reads(ERRORS)),
    function("$FSTERR", &[], TEXT).that(|it| it.reads(ERRORS)),
    function("$CURREC", &[], WHOLE).that(reads_request),
    function("$CURFILE", &[], TEXT).that(reads_request),
    function("$UPDSTAT", &[], WHOLE).that(reads_request),
    function("$UPDREC", &[], WHOLE).that(reads_request),
    function("$UNQREC", &[], WHOLE).that(reads_request),
    function("$UPDFILE", &[], TEXT).that(reads_request),
    function("$UPDFLD", &[], TEXT).that(reads_request),
    function("$UPDVAL", &[], TEXT).that(reads_request),
    function("$UPDSTMT", &[], TEXT).that(reads_request),
    function("$UPDOVAL", &[], TEXT).that(reads_request),
    function("$RLCFILE", &[], TEXT).that(reads_request),
    function("$RLCUID", &[], TEXT).that(reads_request),
    function("$RLCREC", &[], WHOLE).that(reads_request),
    function("$USERID", &[], TEXT).that(|it| it.reads(SITE)),
    function("$ACCOUNT", &[], TEXT).that(|it| it.reads(SITE)),
    function("$VIEW", &[Text("name")], TEXT).that(reads_parameters),
    // Procedures.
    function("$RDPROC", &[Text("option"), Text("source"), Text("name")], TEXT)
        .that(|it| it.reads(PROCEDURES).reads(CATALOG).meets_others().counts_errors()),
    function("$BLDPROC", &[Text("number"), Text("line"), Text("action")], WHOLE)
        .that(|it| it.changes(PROCEDURES.named_by("number")).changes(REQUEST).reads(INPUT)),
];

/// A pure one, unless [`Function::that`] says more.
const fn function(name: &'static str, parameters: &'static [Parameter], result: Shape) -> Function {
    Function { name, parameters, result, footprint: |it| it }
}

impl Function {
    const fn that(self, footprint: fn(Signature) -> Signature) -> Function {
        Function { footprint, ..self }
    }

    fn signature(&self) -> Signature {
        let parameters = self.parameters.iter().map(|parameter| match *parameter {
            Text(name) | LongText(name) => OperationParameter::value(name, Type::Text).optional(),
            Number(name) => OperationParameter::value(name, Type::Number).optional(),
        });
        let result = if self.result.is_text() { Type::Text } else { Type::Number };
        (self.footprint)(
            parameters.fold(Signature::new(self.name), Signature::taking).giving(result),
        )
    }
}

fn reads_clock(signature: Signature) -> Signature {
    signature.reads(Resource::CLOCK)
}

fn reads_parameters(signature: Signature) -> Signature {
    signature.reads(PARAMETERS)
}

fn reads_request(signature: Signature) -> Signature {
    signature.reads(REQUEST)
}

fn changes_global(signature: Signature) -> Signature {
    signature.changes(GLOBALS.named_by("name"))
}

pub fn signatures() -> Vec<Signature> {
    FUNCTIONS.iter().map(Function::signature).collect()
}

/// `name` is without its `$`.
pub(crate) fn named(name: &str) -> Option<&'static Function> {
    FUNCTIONS.iter().find(|function| function.name.strip_prefix('$') == Some(name))
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    FUNCTIONS.iter().map(|function| function.name)
}
