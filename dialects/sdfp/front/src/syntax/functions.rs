//! The table of predefined functions and their parameters, in the notation of [`super::notation`].

use super::notation::table;

const STRING: &str = "STRING = <expression>";
const EXPRESSION: &str = "EXPRESSION = <expression>";
const VARIABLE: &str = "VARIABLE-NAME = <expression>";
const CASE: &str = "STRING = <expression>,
    TRANSLATE = *ALL / *OUTSIDE-QUOTES-ONLY / *INSIDE-QUOTES-ONLY";
const LANGUAGE: &str = "LANGUAGE = *ENGLISH / *GERMAN / *STD";

table!(Function {
    Substring "SUBSTRING" | "SUBSTR" =>
        "STRING = <expression>, START = [1] <expression>, LENGTH = *REST-LENGTH / <expression>";
    Index "INDEX" => "STRING = <expression>, PATTERN = <expression>,
        DIRECTION = *FORWARD / *REVERSE,
        BEGIN-COLUMN = [1] <expression>, END-COLUMN = *LAST / <expression>";
    Verify "VERIFY" => "STRING = <expression>, PATTERN = <expression>, DIRECTION = *FORWARD / *REVERSE";
    Length "LENGTH" => STRING;
    UpperCase "UPPER-CASE" => CASE;
    LowerCase "LOWER-CASE" => CASE;
    Trim "TRIM" => "STRING = <expression>, SIDE = *BOTH / *LEFT / *RIGHT, TRIM-BYTE = [' '] <expression>";
    Fill "FILL" => "STRING = <expression>, LENGTH = <expression>, SIDE = *RIGHT / *LEFT,
        FILL-BYTE = [' '] <expression>";
    Replace "REPLACE" => "STRING = <expression>, START = [1] <expression>, REPLACE = <expression>,
        SUPPRESSED-LENGTH = *REPLACE-LENGTH / *REST-LENGTH / <expression>";
    ExtractField "EXTRACT-FIELD" => "STRING = <expression>, FIELD-NUMBER = <expression>,
        FIELD-SEPARATOR = *ANY-BLANKS / <expression>";
    Wildcard "WILDCARD" => "STRING = <expression>, PATTERN = <expression>";
    Translate "TRANSLATE" => "STRING = <expression>,
        WHEN1 = *NONE / <expression>, THEN1 = [''] <expression>,
        WHEN2 = *NONE / <expression>, THEN2 = [''] <expression>,
        WHEN3 = *NONE / <expression>, THEN3 = [''] <expression>,
        WHEN4 = *NONE / <expression>, THEN4 = [''] <expression>,
        WHEN5 = *NONE / <expression>, THEN5 = [''] <expression>,
        WHEN6 = *NONE / <expression>, THEN6 = [''] <expression>,
        WHEN7 = *NONE / <expression>, THEN7 = [''] <expression>,
        WHEN8 = *NONE / <expression>, THEN8 = [''] <expression>,
        WHEN9 = *NONE / <expression>, THEN9 = [''] <expression>,
        ELSE = *SAME / <expression>";
    TranslateBoolean "TRANSLATE-BOOLEAN" => "IF = <expression>, THEN = <expression>, ELSE = <expression>";

    String "STRING" | "STR" => EXPRESSION;
    Integer "INTEGER" | "INT" => EXPRESSION;
    Boolean "BOOLEAN" | "BOOLE" => EXPRESSION;
    IsInteger "IS-INTEGER" => STRING;
    ToCLiteral "TO-C-LITERAL" | "TO-C-LIT" => STRING;
    FromCLiteral "FROM-C-LITERAL" | "FROM-C-LIT" => STRING;
    IsCLiteral "IS-C-LITERAL" | "IS-C-LIT" => STRING;
    ToXLiteral "TO-X-LITERAL" | "TO-X-LIT" => STRING;
    FromXLiteral "FROM-X-LITERAL" | "FROM-X-LIT" => STRING;
    IsXLiteral "IS-X-LITERAL" | "IS-X-LIT" => STRING;
    CharacterToInteger "CHARACTER-TO-INTEGER" | "CHAR-TO-INT" => STRING;
    IntegerToCharacter "INTEGER-TO-CHARACTER" | "INT-TO-CHAR" => "INTEGER = <expression>";

    Sublist "SUBLIST" => "LIST = <expression>, POSITION|INDEX = <expression>";
    SublistNumber "SUBLIST-NUMBER" => "LIST = <expression>";
    IsSdfList "IS-SDF-LIST" => "STRING|LIST = <expression>";
    ExtendSdfList "EXTEND-SDF-LIST" =>
        "LIST = <expression>, ELEMENT = <expression>, POSITION = *LAST / *FIRST / <expression>";

    IsDeclared "IS-DECLARED" =>
        "VARIABLE-NAME = <expression>, SCOPE = *BY-HIERARCHY / *TASK / *CALLING-PROCEDURES";
    IsInitialized "IS-INITIALIZED" => VARIABLE;
    Size "SIZE" => VARIABLE;
    Limit "LIMIT" => "LIST-NAME|VARIABLE-NAME = <expression>";
    CurrentType "CURRENT-TYPE" | "CURR-TYPE" => VARIABLE;
    FirstVariableName "FIRST-VARIABLE-NAME" | "FIRST-VAR-NAME" => VARIABLE;
    NextVariableName "NEXT-VARIABLE-NAME" | "NEXT-VAR-NAME" => VARIABLE;

    Subcode1 "SUBCODE1" | "SC1" => "";
    Subcode2 "SUBCODE2" | "SC2" => "";
    Maincode "MAINCODE" | "MC" => "";
    StmtSpinoff "STMT-SPINOFF" => "";
    Msg "MSG" => "MSG-IDENTIFICATION = <expression>, LANGUAGE = *STD / *ENGLISH / *GERMAN,
        INSERT-00 = *NONE / <expression>, INSERT-01 = *NONE / <expression>,
        INSERT-02 = *NONE / <expression>, INSERT-03 = *NONE / <expression>";

    Date "DATE" => "FORMAT = *ISO / *AMERICAN / *GERMAN, MODE = *LOCAL-TIME / *UNIVERSAL-TIME";
    Time "TIME" => "SEPARATOR = [':'] <expression>, MODE = *LOCAL-TIME / *UNIVERSAL-TIME";
    Day "DAY" => LANGUAGE;
    Month "MONTH" => LANGUAGE;
    Jv "JV" => "JV-NAME = <expression>, START = [1] <expression>, LENGTH = *REST-LENGTH / <expression>";
    IsCatalogedJv "IS-CATALOGED-JV" | "IS-CAT-JV" => "JV|JV-NAME = <expression>";
    IsCatalogedFile "IS-CATALOGED-FILE" | "IS-CAT-FILE" => "FILE|FILE-NAME = <expression>";
    IsEmptyFile "IS-EMPTY-FILE" => "FILE-NAME = <expression>";
    UserIdentification "USER-IDENTIFICATION" | "USER-ID" => "";
    Tsn "TSN" => "";
    JobName "JOB-NAME" => "";
    TaskMode "TASK-MODE" => "";
    ProcName "PROC-NAME" => "";
    ProcLevel "PROC-LEVEL" => "";
    ProgName "PROG-NAME" => "";
    Counter "COUNTER" => "";
});

const UNSUPPORTED: &[&str] = &[
    "ACCOUNT",
    "ARRAY-INDEX",
    "CHECK-DATA-TYPE",
    "DATE-VALUE",
    "ELAPSED-DAYS",
    "EXPLICIT-CALL",
    "HOME-CAT-ID",
    "HOST",
    "INSTALLATION-PATH",
    "INTEGER-TO-X-LITERAL",
    "IS-LIBRARY",
    "IS-LIBRARY-ELEMENT",
    "IS-SDF-P",
    "IS-SDF-STRUCTURE",
    "IS-VARIABLE-NAME",
    "JOB-CLASS",
    "JOB-MONJV",
    "LAYOUT-SCOPE",
    "LOGGING-MODE",
    "PROG-MONJV",
    "RENAME",
    "RUN-PRIORITY",
    "SDF-P-VERSION",
    "SDF-STRUCTURE-VALUE",
    "SEARCH-LIST-INDEX",
    "SESSION-NUMBER",
    "STATION",
    "STATION-TYPE",
    "STD-CAT-ID",
    "SYS-ID",
    "SYSCMD",
    "SYSDTA",
    "SYSLST",
    "SYSOUT",
    "SYSTEM-CALL",
    "USER-SWITCH",
    "VAR-ATTR",
    "VAR-TO-STR",
    "VARIABLE-ATTRIBUTE",
    "VARIABLE-TO-STRING",
    "X-LITERAL-TO-INTEGER",
];

impl Function {
    pub fn parameter_name(self, position: usize) -> &'static str {
        self.parameters().get(position).map_or("", |parameter| parameter.name)
    }

    pub(super) fn names() -> impl Iterator<Item = &'static str> {
        Function::ALL.iter().map(|function| function.name())
    }
}

/// The name, if it is that of one of the host's functions that we do not have.
pub fn unsupported(name: &str) -> Option<&'static str> {
    UNSUPPORTED.iter().copied().find(|known| *known == name)
}
