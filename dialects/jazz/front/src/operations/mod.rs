//! Jazz's operations and their operands. Any of them that fails is an abend, which has no id.

mod file;
mod report;

use std::sync::{Arc, LazyLock};

use quartet_base::format::Format;
use quartet_base::number::Scale;
use quartet_ir::{DefinitionId, Expr, Resource, Vocabulary, operations};

pub use self::file::{FileField, FileLayout, SortField};
pub use self::report::{Column, Form, Page, Style};
use crate::field::Category;
pub use crate::syntax::tree::Organisation;

/// The decimals of a quotient that is a function's argument or a negative power.
pub const WORKING_DECIMALS: Scale = Scale(18);

const FILE: Resource = Resource::RECORDS;
/// The pages and totals of the reports that are being printed.
const REPORT: Resource = Resource::new("report");
const RETURN_CODE: Resource = Resource::new("return-code");
const JOB_ATTRIBUTES: Resource = Resource::new("job-attribute");

operations! {
    pub enum Jazz {
        SquareRoot = "SQRT" (number: Number) -> Number, raises_anything();
        Floor = "INTEGER" (number: Number) -> Number;
        WholePart = "INTEGER-PART" (number: Number) -> Number;
        Absolute = "ABS" (number: Number) -> Number;
        Remainder = "REM" (number: Number, divisor: Number) -> Number;
        Modulo = "MOD" (number: Number, divisor: Number) -> Number;
        Greatest = "MAX" (first: Number, others: Number.repeated()) -> Number;
        Least = "MIN" (first: Number, others: Number.repeated()) -> Number;
        UpperCase = "UPPER-CASE" (text: Text) -> Text;
        LowerCase = "LOWER-CASE" (text: Text) -> Text;
        Reverse = "REVERSE" (text: Text) -> Text;
        Trim = "TRIM" (text: Text) -> Text;
        TrimStart = "LTRIM" (text: Text) -> Text;
        TrimEnd = "RTRIM" (text: Text) -> Text;
        Length = "$Len" (text: Text) -> Number;
        FlagLetter = "flag-letter" (flag: Boolean) -> Text;
        /// IBM COBOL rounds where it stores a floating-point result in a fixed-point field.
        Round { decimals: Scale } = "round" (number: Number) -> Number;
        Power = "power" (base: Number, exponent: Number) -> Number, raises_anything();
        Now = "$Now" () -> Number, reads(Resource::CLOCK);
        /// By days, or by days, months and years.
        ShiftDate = "date-plus" (date: Number, sign: Number, amounts: Number.repeated()) -> Number,
            raises_anything();
        DaysBetween = "date-minus" (later: Number, earlier: Number) -> Number, raises_anything();

        Show { style: Style } = "show" (value: Any) -> Text;
        Display = "DISPLAY" (items: Text.repeated()), changes(Resource::OUTPUT);
        /// The control breaks come outermost first.
        Print { report: DefinitionId, columns: Vec<Column> } = "PRINT" (breaks: Any.repeated()),
            changes(REPORT.named_by("report")), changes(Resource::OUTPUT);
        /// Prints the totals that a report still owes.
        PrintTotals { report: DefinitionId } = "print-totals" (),
            changes(REPORT.named_by("report")), changes(Resource::OUTPUT);
        /// One assignment of an ACCEPT. `rules` is a [`Domain`](crate::field::Domain).
        Accept { field: String, format: Format, category: Category, rules: DefinitionId } = "ACCEPT"
            (value: Any, target: Any.written(), error: Boolean.updated(), message: Text.written().optional());

        /// A cursor over the records in key order. It may leave out those whose `probes` do not have
        /// the values.
        Open { file: DefinitionId, probes: Vec<SortField>, may_create: bool } = "open-file"
            (values: Any.repeated()) -> Object, reads(FILE.named_by("file")), raises_anything();
        /// Reads a cursor's next record, and says whether there was one.
        Next { file: DefinitionId } = "next-record"
            (cursor: Object, record: Text.written(), position: Any.written()) -> Boolean,
            reads(FILE.named_by("file")), raises_anything();
        /// Keeps the record that a cursor read last.
        Choose = "choose-record" (cursor: Object), impure();
        /// Starts a cursor again, over the records that were kept.
        Sort { file: DefinitionId, order: Vec<SortField> } = "sort-records" (cursor: Object),
            reads(FILE.named_by("file")), raises_anything();
        Initial { file: DefinitionId } = "initial-record" () -> Text;
        Write { file: DefinitionId } = "WRITE" (record: Text) -> Number,
            changes(FILE.named_by("file")), raises_anything();
        /// These two give the record's new position.
        Update { file: DefinitionId, without_current: WithoutCurrent } = "UPDATE"
            (record: Text, position: Any) -> Any, changes(FILE.named_by("file")), raises_anything();
        Delete { file: DefinitionId } = "DELETE" (position: Any) -> Any,
            changes(FILE.named_by("file")), raises_anything();

        /// A subprogram that was entered and has not returned may also have failed, so the stack
        /// decides.
        RefuseRecursion = "refuse-recursion" (was_entered: Boolean),
            reads(Resource::STACK), raises_anything();
        ReturnCode = "return-code" (code: Number), changes(RETURN_CODE);
        /// The bytes of the EXEC interface block.
        StartTask = "start-task" (transaction: Text, argument_count: Number, commarea: Any.read())
            -> Text, reads(Resource::CLOCK), reads(JOB_ATTRIBUTES);
    }
}

/// What an update does when no record has been read.
#[derive(Debug, Clone, Copy, serde::Serialize, serde::Deserialize)]
pub enum WithoutCurrent {
    Fail,
    Skip,
    Add,
}

impl Jazz {
    pub(crate) fn of(self, arguments: Vec<Expr>) -> Expr {
        Expr::operation(&self, arguments)
    }
}

pub fn vocabulary() -> &'static Arc<Vocabulary> {
    static VOCABULARY: LazyLock<Arc<Vocabulary>> =
        LazyLock::new(|| Arc::new(Vocabulary::new("jazz", Jazz::signatures())));
    &VOCABULARY
}
