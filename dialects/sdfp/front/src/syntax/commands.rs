//! The table of commands and their operands, in the notation of [`super::notation`].

use super::notation::table;

const CONDITION: &str = "CONDITION = <expression>";
const BLOCK: &str = "BLOCK = *LAST / <word>";

macro_rules! element {
    () => {
        "*LIBRARY-ELEMENT(LIBRARY = <word>,
            ELEMENT = <word>(VERSION = *HIGHEST-EXISTING / *UPPER-LIMIT / <word>),
            TYPE = *STD / *BY-LATEST-MODIFICATION / <word>)"
    };
}

macro_rules! declaration {
    () => {
        "list <variable>(INITIAL-VALUE = *NONE / <expression>,
            TYPE = *ANY / *STRING / *INTEGER / *BOOLEAN
                / *STRUCTURE(DEFINITION = *DYNAMIC / *BY-SYSCMD / <word>)),
        MULTIPLE-ELEMENTS = *NO
            / *ARRAY(LOWER-BOUND = [0] *NONE / <expression>, UPPER-BOUND = *NONE / <expression>)
            / *LIST(LIMIT = *NONE / <expression>)"
    };
}

macro_rules! scope {
    () => {
        "SCOPE = *CURRENT(IMPORT-ALLOWED = *NO / *YES) / *PROCEDURE(IMPORT-ALLOWED = *NO / *YES)
            / *TASK(STATE = *ANY / *NEW / *OLD)"
    };
}

macro_rules! output {
    () => {
        concat!(
            "OUTPUT = *SYSOUT / *SYSLST / <word>(WRITE-MODE = *REPLACE / *EXTEND)
                / *VARIABLE(VARIABLE-NAME = <variable>, WRITE-MODE = *REPLACE / *EXTEND) / ",
            element!()
        )
    };
}

const CALL: &str = concat!(
    "FROM-FILE|NAME = <word> / ",
    element!(),
    " / *VARIABLE(VARIABLE-NAME = <variable>),
    PROCEDURE-PARAMETERS = *NO / <text>,
    LOGGING = *NO / *YES / *PARAMETERS(CMD = *BY-PROC-TEST-OPTION / *YES / *NO,
        DATA = *BY-PROC-TEST-OPTION / *YES / *NO),
    UNLOAD-ALLOWED = *YES / *NO, EXECUTION = *YES / *NO"
);

const START: &str = "FROM-FILE = <word>
        / *LIBRARY-ELEMENT(LIBRARY = <word>, ELEMENT-OR-SYMBOL|ELEMENT = <word>, TYPE = *STD / <text>)
        / *MODULE(LIBRARY = *STD / <word>, ELEMENT-OR-SYMBOL|ELEMENT = <word>,
            PROGRAM-MODE = *STD / <text>, RUN-MODE = *STD / <text>)
        / *PHASE(LIBRARY = <word>, ELEMENT = <word>),
    PROGRAM-PARAMETERS = *NONE / <text>, DBL-PARAMETERS = *STD / <text>, CPU-LIMIT = *STD / <text>,
    TEST-OPTIONS = *STD / <text>, MONJV = *NONE / <word>, RESIDENT-PAGES = *STD / <text>,
    VIRTUAL-PAGES = *STD / <text>";

const ASSIGN_OUTPUT: &str = concat!(
    "TO|TO-FILE = <word> / *PRIMARY / *DUMMY / *VARIABLE(VARIABLE-NAME = <variable>) / ",
    element!(),
    ", OPEN-MODE = *OUTPUT / *EXTEND"
);

const SEND: &str = "RECORD = *EOF / <expression>";

table!(Verb {
    SetProcedureOptions "SET-PROCEDURE-OPTIONS" => "CALLER = *ANY / *CALL / *INCLUDE,
        IMPLICIT-DECLARATION = *YES / *NO,
        LOGGING-ALLOWED = *PARAMETERS(CMD = *YES / *NO, DATA = *YES / *NO) / *YES / *NO,
        INTERRUPT-ALLOWED = *YES / *NO,
        INPUT-FORMAT = *FREE-RECORD-LENGTH / *BY-SDF-OPTION,
        DATA-ESCAPE-CHAR = *NONE / *STD / <literal>,
        SYSTEM-FILE-CONTEXT = *STD / *SAME-AS-CALLER / *OWN,
        DATA-ERROR-HANDLING = *YES / *NO,
        JV-REPLACEMENT = *NONE / *AFTER-BUILTIN-FUNCTION,
        ERROR-MECHANISM = *SPIN-OFF-COMPATIBLE / *BY-RETURNCODE,
        SUPPRESS-SDP-MSG = list *NONE / <word>,
        TRANSLATION-CCS = *STD / <text>";
    ModifyProcedureOptions "MODIFY-PROCEDURE-OPTIONS" => "
        IMPLICIT-DECLARATION = *UNCHANGED / *YES / *NO,
        LOGGING-ALLOWED = *PARAMETERS(CMD = *UNCHANGED / *YES / *NO, DATA = *UNCHANGED / *YES / *NO)
            / *YES / *NO,
        INTERRUPT-ALLOWED = *UNCHANGED / *YES / *NO,
        DATA-ESCAPE-CHAR = *UNCHANGED / *NONE / *STD / <literal>,
        DATA-ERROR-HANDLING = *UNCHANGED / *YES / *NO,
        JV-REPLACEMENT = *UNCHANGED / *NONE / *AFTER-BUILTIN-FUNCTION,
        ERROR-MECHANISM = *UNCHANGED / *SPIN-OFF-COMPATIBLE / *BY-RETURNCODE,
        SUPPRESS-SDP-MSG = *UNCHANGED / <text>";
    BeginParameterDeclaration "BEGIN-PARAMETER-DECLARATION" => "";
    EndParameterDeclaration "END-PARAMETER-DECLARATION" => "";
    DeclareParameter "DECLARE-PARAMETER" => "NAME = list <variable>(
        INITIAL-VALUE = *NONE / <expression> / *PROMPT(PROMPT-STRING = *STD / <expression>,
            DEFAULT-VALUE = *NONE / <expression>, SECRET-INPUT = *NO / *YES),
        TYPE = *ANY / *STRING / *INTEGER / *BOOLEAN,
        TRANSFER-TYPE = *BY-VALUE / *BY-REFERENCE)";

    BeginBlock "BEGIN-BLOCK" =>
        "PROGRAM-INPUT = *STD / *MIXED-WITH-CMD(PROPAGATE-STMT-RC = *STD / *TO-CMD-RC)";
    EndBlock "END-BLOCK" => BLOCK;
    If "IF" => CONDITION;
    ElseIf "ELSE-IF" => CONDITION;
    Else "ELSE" => "";
    EndIf "END-IF" => BLOCK;
    IfBlockError "IF-BLOCK-ERROR" => "";
    IfCmdError "IF-CMD-ERROR" => "";
    While "WHILE" => CONDITION;
    EndWhile "END-WHILE" => BLOCK;
    Repeat "REPEAT" => "";
    Until "UNTIL" => CONDITION;
    For "FOR" => "VALUES = list <expression>
            / *LIST(LIST-NAME = <variable>, DIRECTION = *FORWARD / *REVERSE)
            / *COUNTER(FROM = <expression>, TO = <expression>, INCREMENT = [1] <expression>),
        CONDITION = *NONE / <expression>";
    EndFor "END-FOR" => BLOCK;
    Goto "GOTO" => "LABEL = <word>";
    ExitBlock "EXIT-BLOCK" => "BLOCK = *LAST / *ALL / <word>";
    Cycle "CYCLE" => "BLOCK = *LAST / *ALL / <word>";
    IncludeBlock "INCLUDE-BLOCK" => "BLOCK = <word>";
    SkipCommands "SKIP-COMMANDS" => "TO-LABEL = <word>,
        IF = *NO / *JOB-SWITCHES(ON = list *IGNORE / <0..31>, OFF = list *IGNORE / <0..31>)
            / *USER-SWITCHES(ON = *IGNORE / <text>, OFF = *IGNORE / <text>)
            / *JV(CONDITION = <text>)";

    CallProcedure "CALL-PROCEDURE" | "CL" | "CLP" => CALL;
    IncludeProcedure "INCLUDE-PROCEDURE" | "INP" => CALL;
    EnterProcedure "ENTER-PROCEDURE" | "ENP" => concat!(
        "FROM-FILE = <word> / ", element!(), ", PROCEDURE-PARAMETERS = *NO / <text>,
        PROCESSING-ADMISSION = *SAME / <text>, PROCEDURE-PASSWORD = *NONE / <text>,
        JOB-CLASS = *STD / <text>, JOB-NAME = *NO / <word>, JOB-PRIORITY = *STD / <text>,
        RESOURCES = *PARAMETERS / <text>, CPU-LIMIT = *STD / <text>, LOGGING = *STD / <text>,
        LISTING = *NO / <text>, SYSTEM-OUTPUT = *STD / <text>"
    );
    ExitProcedure "EXIT-PROCEDURE" => "
        ERROR = *NO(SUBCODE2 = [0] <0..255>, MAINCODE = [CMD0001] <word>)
            / *YES(SUBCODE1 = [64] <0..255>, SUBCODE2 = [0] <0..255>, MAINCODE = [SDP0018] <word>),
        RESUME-PROGRAM = *NO / *YES";
    EndProcedure "END-PROCEDURE" | "ENDP" => "";
    CancelProcedure "CANCEL-PROCEDURE" => "";
    ExitJob "EXIT-JOB" => "MODE = *NORMAL / *ABNORMAL, SYSTEM-OUTPUT = *STD / <text>";
    Logoff "LOGOFF" => "SYSTEM-OUTPUT = *STD / <text>";
    RaiseError "RAISE-ERROR" =>
        "SUBCODE1 = [64] <0..255>, SUBCODE2 = [0] <0..255>, MAINCODE = [SDP0018] <word>";
    SaveReturncode "SAVE-RETURNCODE" => "";
    SetJobStep "SET-JOB-STEP" | "STJSP" | "STEP" => "";
    Remark "REMARK" => "";

    DeclareVariable "DECLARE-VARIABLE" | "DCV" => concat!(
        "VARIABLE-NAME|NAME = ", declaration!(), ", ", scope!(),
        ", CONTAINER = *STD / *JV(JV-NAME = <word>, STATE = *ANY / *NEW / *OLD) / <text>"
    );
    DeclareConstant "DECLARE-CONSTANT" => concat!(
        "VARIABLE-NAME|NAME = list <variable>(VALUE = <expression>,
            TYPE = *ANY / *STRING / *INTEGER / *BOOLEAN), ", scope!()
    );
    BeginStructure "BEGIN-STRUCTURE" =>
        "NAME = *NONE / <word>(SCOPE = *CURRENT / *PROCEDURE / *TASK(STATE = *ANY / *NEW))";
    DeclareElement "DECLARE-ELEMENT" => concat!("NAME = ", declaration!());
    EndStructure "END-STRUCTURE" => "NAME = *LAST / <word>";
    SetVariable "SET-VARIABLE" | "STV" => "VALUE = <expression>
            / *STRING-TO-VARIABLE(STRING = <expression>, VALUE-TYPE = *STD / *STRING)
            / *LIST(LIST-NAME = <variable>, FROM-INDEX = *FIRST / *LAST / <expression>,
                NUMBER-OF-ELEMENTS = [1] *REST / <expression>),
        WRITE-MODE = *REPLACE / *MERGE / *EXTEND / *PREFIX";
    ImportVariable "IMPORT-VARIABLE" => "VARIABLE-NAME|NAME = list <variable>,
        FROM = *SCOPE(SCOPE = *TASK / *CALLING-PROCEDURES)";
    FreeVariable "FREE-VARIABLE" => "VARIABLE-NAME|NAME = list <variable>
        / *LIST(LIST-NAME = <variable>, FROM-INDEX = *FIRST / *LAST / <expression>,
            NUMBER-OF-ELEMENTS = [1] *REST / <expression>)";
    DeleteVariable "DELETE-VARIABLE" => "VARIABLE-NAME|NAME = list <variable>";
    SortVariable "SORT-VARIABLE" =>
        "VARIABLE-NAME|NAME = list <variable>, SORTING-ORDER = *ASCENDING / *DESCENDING";
    ShowVariable "SHOW-VARIABLE" | "SHV" => concat!(
        "VARIABLE-NAME|NAME = list *ALL / <variable>,
        SELECT = *BY-ATTRIBUTES / <text>,
        INFORMATION = *PARAMETERS(VALUE = *WITHOUT-QUOTES / *C-LITERAL / *X-LITERAL / *NONE,
            NAME = *FULL-NAME(LIST-INDEX-NUMBER = *NO / *YES) / *ELEMENT-NAME / *NONE), ",
        output!()
    );
    ReadVariable "READ-VARIABLE" => concat!(
        "VARIABLE-NAME|NAME = list <variable> / *BY-INPUT
            / *LIST(LIST-NAME = <variable>, WRITE-MODE = *REPLACE / *EXTEND),
        STRING-QUOTES = *NO / *YES,
        INPUT = *TERMINAL(PROMPT-STRING = *STD / <expression>, SECRET-INPUT = *NO / *YES)
            / *SYSDTA / <word> / *VARIABLE(VARIABLE-NAME = <variable>) / ",
        element!()
    );

    WriteText "WRITE-TEXT" | "WRTX" => "TEXT = [''] <literal>, OUTPUT = *SYSOUT / *SYSLST";
    ExecuteCmd "EXECUTE-CMD" => "CMD = <literal> / <text>,
        TEXT-OUTPUT = *SYSOUT / *NONE / <variable>(WRITE-MODE = *REPLACE / *EXTEND),
        STRUCTURE-OUTPUT = *NONE / <variable>(WRITE-MODE = *REPLACE / *EXTEND),
        MSG-STRUCTURE-OUTPUT = *NONE / <variable>(WRITE-MODE = *REPLACE / *EXTEND),
        RETURNCODE = *STD / *NONE / *VARIABLE(SUBCODE1 = *NONE / <variable>,
            SUBCODE2 = *NONE / <variable>, MAINCODE = *NONE / <variable>)";
    AssignSysout "ASSIGN-SYSOUT" => ASSIGN_OUTPUT;
    AssignSyslst "ASSIGN-SYSLST" => ASSIGN_OUTPUT;
    AssignSysdta "ASSIGN-SYSDTA" => concat!(
        "TO|TO-FILE = <word> / *SYSCMD / *PRIMARY / *VARIABLE(VARIABLE-NAME = <variable>) / ",
        element!()
    );
    ShowFileAttributes "SHOW-FILE-ATTRIBUTES" => "FILE-NAME = *ALL / <word>,
        INFORMATION = *NAME-AND-SPACE / <text>, SELECT = *ALL / <text>, OUTPUT = *SYSOUT / <text>";
    CreateFile "CREATE-FILE" => "FILE-NAME = <word>, SUPPORT = *STD / <text>,
        PROTECTION = *STD / <text>, SUPPRESS-ERRORS = *NONE / *FILE-EXISTING";
    DeleteFile "DELETE-FILE" => "FILE-NAME = <word>, SUPPRESS-ERRORS = list *NONE / <word>";
    CreateJv "CREATE-JV" => "JV|JV-NAME = <word>, PROTECTION = *STD / <text>";
    ModifyJv "MODIFY-JV" => "
        JV|JV-CONTENTS = <word> / *SUBSTRING(JV-NAME = <word>, POSITION = [1] <1..256>,
            LENGTH = *REST / <1..256>),
        SET-VALUE = <literal> / <word>";
    ShowJv "SHOW-JV" => "
        JV|JV-CONTENTS = <word> / *SUBSTRING(JV-NAME = <word>, POSITION = [1] <1..256>,
            LENGTH = *REST / <1..256>),
        OUTPUT-FORMAT = *CHARACTER / *HEXADECIMAL";
    DeleteJv "DELETE-JV" => "JV|JV-NAME = <word>";
    ModifyJobSwitches "MODIFY-JOB-SWITCHES" => "ON = list *UNCHANGED / <0..31>,
        OFF = list *UNCHANGED / <0..31>, INVERT = list *UNCHANGED / <0..31>";

    StartExecutableProgram "START-EXECUTABLE-PROGRAM" | "SRX" => START;
    StartProgram "START-PROGRAM" | "SRPG" => START;
    LoadExecutableProgram "LOAD-EXECUTABLE-PROGRAM" | "LDX" => START;
    LoadProgram "LOAD-PROGRAM" | "LDPG" => START;
    StartLms "START-LMS" => "VERSION = *STD / <text>, MONJV = *NONE / <word>, CPU-LIMIT = *STD / <text>";
    HoldProgram "HOLD-PROGRAM" => "";
    ResumeProgram "RESUME-PROGRAM" => "";
    SendData "SEND-DATA" => SEND;
    SendStmt "SEND-STMT" => SEND;
});

// The statements of the supplied LMS, and the two that every program has.
table!(Statement {
    Step "STEP" => "";
    End "END" => "";
    OpenLibrary "OPEN-LIBRARY" => "LIBRARY = <word>, MODE = *READ / <text>";
    ShowElementAttributes "SHOW-ELEMENT-ATTRIBUTES" => "ELEMENT = *LIBRARY-ELEMENT(
        LIBRARY = *STD / <word>, ELEMENT = *ALL / <word>, TYPE = *ALL / <word>)";
});

/// Host commands that we do not run. Knowing their names keeps one of them, or its abbreviation,
/// from being taken for a command in the table.
pub(super) const HOST_COMMANDS: &[&str] = &[
    "ADD-FILE-LINK",
    "ADD-PASSWORD",
    "ASSIGN-STREAM",
    "ASSIGN-SYSOPT",
    "BEGIN-PROCEDURE",
    "CANCEL-JOB",
    "CANCEL-PROGRAM",
    "CLOSE-VARIABLE-CONTAINER",
    "COMPILE-PROCEDURE",
    "COPY-FILE",
    "COPY-JV",
    "ENTER-JOB",
    "HELP-MSG-INFORMATION",
    "HOLD-PROCEDURE",
    "INCLUDE-CMD",
    "INFORM-OPERATOR",
    "MODIFY-FILE-ATTRIBUTES",
    "MODIFY-JOB-OPTIONS",
    "MODIFY-JV-ATTRIBUTES",
    "MODIFY-JV-CONDITIONALLY",
    "MODIFY-PROCEDURE-TEST-OPTIONS",
    "MODIFY-SDF-OPTIONS",
    "MODIFY-USER-SWITCHES",
    "OPEN-VARIABLE-CONTAINER",
    "PRINT-DOCUMENT",
    "PRINT-FILE",
    "REMOVE-FILE-LINK",
    "REPEAT-CMD",
    "REPEAT-STMT",
    "RESUME-PROCEDURE",
    "SAVE-VARIABLE-CONTAINER",
    "SELECT-VARIABLE-ELEMENTS",
    "SEND-MSG",
    "SET-FILE-LINK",
    "SET-JV-LINK",
    "SET-LOGON-PARAMETERS",
    "SHOW-FILE",
    "SHOW-FILE-LINK",
    "SHOW-JOB-STATUS",
    "SHOW-JOB-SWITCHES",
    "SHOW-JV-ATTRIBUTES",
    "SHOW-STRUCTURE-LAYOUT",
    "SHOW-USER-ATTRIBUTES",
    "SHOW-VARIABLE-ATTRIBUTES",
    "START-EDT",
    "TRACE-PROCEDURE",
    "TRANSMIT-BY-STREAM",
    "WAIT-EVENT",
];
