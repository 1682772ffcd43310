//! The commands on messages and message files.

use quartet_ir::Term;

use super::definition::{
    CommandDefinition, Rule, choice, command, number_result, optional, required, result, text,
    text_result,
};
use crate::operations::resources::{
    JOB_ATTRIBUTES, LIBRARY, LIBRARY_LIST, MESSAGE_FILE, MESSAGE_QUEUE, OUTPUT, REPLIES, STACK,
    WAITING,
};

#[rustfmt::skip]
pub(super) fn definitions() -> Vec<CommandDefinition> {
    vec![
        command("SNDPGMMSG", 4, &[
            text("MSG"), optional("MSGID"), optional("MSGF"), text("MSGDTA"),
            choice("MSGTYPE", PROGRAM_TYPES), text_result("KEYVAR", 4),
        ])
            .also("TOPGMQ TOMSGQ TOUSR RPYMSGQ CCSID")
            .in_programs()
            .refusing(&[TEXT_ALONE, TEXT_OR_ID, ID_WITH_FILE])
            .refusing(&[EXCEPTION_WITH_ID, ESCAPE_INWARDS, SOME_TEXT])
            .reads([MESSAGE_FILE.named_by("MSGF"), LIBRARY_LIST, STACK])
            .changes([MESSAGE_QUEUE, OUTPUT])
            .raises_anything(),
        command("SNDUSRMSG", 1, &[
            text("MSG"), text("MSGDTA"), choice("MSGTYPE", USER_TYPES), text_result("MSGRPY", 1),
        ])
            .also("MSGID MSGF VALUES DFT TOMSGQ TOUSR TRNTBL CCSID")
            .in_programs()
            .refusing(&[TEXT_ALONE, TEXT_OR_ID, ID_WITH_FILE])
            .reads([MESSAGE_FILE.named_by("MSGF"), LIBRARY_LIST, REPLIES])
            .changes([OUTPUT])
            .raises("CPF0001 CPF2469 CPF2499"),
        command("SNDMSG", 4, &[
            text("MSG").needed(), optional("TOMSGQ"), optional("TOUSR"),
            choice("MSGTYPE", USER_TYPES),
        ])
            .also("RPYMSGQ CCSID")
            .refusing(&[USER_OR_QUEUE])
            .changes([MESSAGE_QUEUE, OUTPUT])
            .raises("CPF0001 CPF2409"),
        command("SNDBRKMSG", 3, &[
            text("MSG").needed(), required("TOMSGQ"), choice("MSGTYPE", USER_TYPES),
        ])
            .also("RPYMSGQ CCSID")
            .changes([MESSAGE_QUEUE, OUTPUT])
            .raises("CPF0001 CPF2409"),
        // It may ask for the reply to an inquiry, and it may wait.
        command("RCVMSG", 5, &[
            optional("PGMQ"), optional("MSGQ"), choice("MSGTYPE", SELECTIONS), optional("MSGKEY"),
            optional("WAIT"), choice("RMV", &["*YES", "*NO", "*KEEPEXCP"]),
            text_result("KEYVAR", 4), text_result("MSG", 1), number_result("MSGLEN"),
            text_result("SECLVL", 1), number_result("SECLVLLEN"), result("MSGDTA"),
            number_result("MSGDTALEN"), text_result("MSGID", 7), number_result("SEV"),
            text_result("SENDER", 80), text_result("RTNTYPE", 2), text_result("ALROPT", 9),
            text_result("MSGF", 10), text_result("MSGFLIB", 10), text_result("SNDMSGFLIB", 10),
            number_result("TXTCCSID"), number_result("DTACCSID"),
        ])
            .also("CCSID RJTDFTRPY SENDERFMT")
            .in_programs()
            .refusing(&[NEIGHBOUR_WITH_KEY])
            .reads([JOB_ATTRIBUTES, REPLIES, STACK])
            .changes([MESSAGE_QUEUE, WAITING])
            .raises("CPF0001 CPF2410 CPF2479"),
        command("RMVMSG", 0, &[
            choice("CLEAR", &["*BYKEY", "*ALL", "*KEEPUNANS", "*OLD", "*NEW", "*KEEPRQS"]),
        ])
            .also("PGMQ MSGQ MSGKEY RMVEXCP RJTDFTRPY")
            .in_programs()
            .reads([STACK])
            .changes([MESSAGE_QUEUE])
            .raises("CPF2410 CPF2479"),
        command("CRTMSGF", 2, &[required("MSGF"), optional("SIZE")])
            .also("TEXT AUT CCSID")
            .reads([LIBRARY, LIBRARY_LIST])
            .changes([MESSAGE_FILE.named_by("MSGF")])
            .raises("CPF2112 CPF2402"),
        command("DLTMSGF", 1, &[required("MSGF")])
            .reads([LIBRARY_LIST])
            .changes([MESSAGE_FILE.named_by("MSGF")])
            .raises("CPF2105"),
        command("ADDMSGD", 5, &[
            required("MSGID"), required("MSGF"), text("MSG").needed(), text("SECLVL"),
            optional("SEV"),
        ])
            .also("FMT TYPE LEN VALUES SPCVAL RANGE REL DFT DFTPGM DMPLST LVL ALROPT LOGPRB CCSID")
            .reads([LIBRARY_LIST])
            .changes([MESSAGE_FILE.named_by("MSGF")])
            .raises("CPF2407 CPF2412 CPF2499"),
        command("RTVMSG", 2, &[
            required("MSGID"), required("MSGF"), text("MSGDTA"), text_result("MSG", 1),
            number_result("MSGLEN"), text_result("SECLVL", 1), number_result("SECLVLLEN"),
            number_result("SEV"),
        ])
            .also("ALROPT LOGPRB CCSID MDTACCSID TXTCCSID DTACCSID")
            .in_programs()
            .reads([MESSAGE_FILE.named_by("MSGF"), LIBRARY_LIST])
            .raises("CPF2407 CPF2419 CPF2499"),
    ]
}

const PROGRAM_TYPES: &[&str] =
    &["*INFO", "*INQ", "*RQS", "*COMP", "*DIAG", "*NOTIFY", "*ESCAPE", "*STATUS"];
const USER_TYPES: &[&str] = &["*INFO", "*INQ"];
#[rustfmt::skip]
const SELECTIONS: &[&str] = &[
    "*ANY", "*NEXT", "*PRV", "*INFO", "*INQ", "*RPY", "*FIRST", "*COPY", "*COMP", "*DIAG", "*EXCP",
    "*RQS", "*LAST", "*NXTJLMSG", "*PRVJLMSG",
];

const TEXT_OR_ID: Rule = Rule {
    id: "CPD2536",
    text: "either MSG or MSGID must be given",
    is_broken: |given| !given.has("MSG") && !given.has("MSGID"),
};
const TEXT_ALONE: Rule = Rule {
    id: "CPD2443",
    text: "MSG cannot go with MSGID, MSGF or MSGDTA",
    is_broken: |given| {
        given.has("MSG")
            && ["MSGID", "MSGF", "MSGDTA"]
                .iter()
                .any(|other| given.has(other) && !given.is(other, &["*NONE"]))
    },
};
const ID_WITH_FILE: Rule = Rule {
    id: "CPD2441",
    text: "MSGID needs MSGF",
    is_broken: |given| given.has("MSGID") && !given.has("MSGF"),
};
const EXCEPTION_WITH_ID: Rule = Rule {
    id: "CPD2489",
    text: "an *ESCAPE, *NOTIFY or *STATUS message needs MSGID; CPF9898 in QCPFMSG carries any text",
    is_broken: |given| {
        given.is("MSGTYPE", &["*ESCAPE", "*NOTIFY", "*STATUS"]) && !given.has("MSGID")
    },
};
const ESCAPE_INWARDS: Rule = Rule {
    id: "CPD2409",
    text: "an *ESCAPE message cannot be sent to *EXT",
    is_broken: |given| given.is("MSGTYPE", &["*ESCAPE"]) && given.is("TOPGMQ", &["*EXT"]),
};
const SOME_TEXT: Rule = Rule {
    id: "CPD2471",
    text: "MSG may not be empty",
    is_broken: |given| matches!(given.term("MSG"), Some(Term::Text(text)) if text.is_empty()),
};
const USER_OR_QUEUE: Rule = Rule {
    id: "CPD2544",
    text: "SNDMSG needs either TOUSR or TOMSGQ",
    is_broken: |given| given.has("TOUSR") == given.has("TOMSGQ"),
};
const NEIGHBOUR_WITH_KEY: Rule = Rule {
    id: "CPD2436",
    text: "MSGTYPE(*NEXT) and MSGTYPE(*PRV) need MSGKEY",
    is_broken: |given| given.is("MSGTYPE", &["*NEXT", "*PRV"]) && !given.has("MSGKEY"),
};
