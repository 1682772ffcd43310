//! The commands on the job, its libraries and its data areas.

use quartet_ir::Resource;

use super::definition::{
    CommandDefinition, Rule, Takes, choice, command, number_result, optional, required, result,
    text, text_result,
};
use crate::operations::resources::{
    CLOCK, DATA_AREA, FILE, JOB_ATTRIBUTES, LIBRARY, LIBRARY_LIST, MESSAGE_FILE, SWITCHES,
    SYSTEM_VALUE,
};

#[rustfmt::skip]
pub(super) fn definitions() -> Vec<CommandDefinition> {
    vec![
        command("RTVJOBA", 3, &[
            text_result("JOB", 10), text_result("USER", 10), text_result("NBR", 6),
            text_result("CURUSER", 10), text_result("TYPE", 1), text_result("SUBTYPE", 1),
            text_result("SYSLIBL", 165), text_result("CURLIB", 10), text_result("USRLIBL", 275),
            text_result("OUTQ", 10), text_result("OUTQLIB", 10), text_result("DATE", 6),
            text_result("CYMDDATE", 7), text_result("DATETIME", 20), text_result("DATFMT", 4),
            text_result("SWS", 8), number_result("CCSID"), number_result("DFTCCSID"),
            number_result("RUNPTY"), number_result("DFTWAIT"),
        ])
            .also("ASPGRP LOGLVL LOGSEV LOGTYPE LOGCLPGM LOGOUTPUT JOBMSGQMX JOBMSGQFL INQMSGRPY")
            .also("STSMSG BRKMSG DEVRCYACN RTNCDE ENDSTS PRTDEV SPLFACN PRTTXT PRTKEYFMT SRTSEQ")
            .also("SRTSEQLIB LANGID CNTRYID CHRIDCTL DECFMT DATSEP TIMSEP DAYOFWEEK TIMZON")
            .also("TIMZONABBR TIMZONFULL TIMOFFSET YEAROFS ACGCDE TIMESLICE PURGE SBMMSGQ")
            .also("SBMMSGQLIB DDMCNV TSEPOOL THDRSCAFN RSCAFNGRP")
            .in_programs()
            .reads([JOB_ATTRIBUTES, SWITCHES, LIBRARY_LIST, SYSTEM_VALUE, CLOCK])
            .raises("CPF0001 CPF098A"),
        // JOB may name another job.
        command("CHGJOB", 1, &[optional("JOB")])
            .also("JOBPTY OUTPTY PRTDEV OUTQ RUNPTY JOBQ PRTTXT LOG LOGCLPGM LOGOUTPUT JOBMSGQFL")
            .also("INQMSGRPY BRKMSG STSMSG DDMCNV SCDDATE SCDTIME DATE DATFMT DATSEP TIMSEP SWS")
            .also("TIMESLICE PURGE DFTWAIT DEVRCYACN TSEPOOL PRTKEYFMT SRTSEQ LANGID CNTRYID")
            .also("CCSID DECFMT CHRIDCTL SPLFACN WLCGRP CPUTIME MAXTMPSTG PRCRSCPTY DUPJOBOPT")
            .reads([SYSTEM_VALUE])
            .changes([JOB_ATTRIBUTES, SWITCHES, Resource::JOBS.named_by("JOB")])
            .raises("CPF0001"),
        command("DLYJOB", 2, &[optional("DLY"), optional("RSMTIME")])
            .also("RSMDATE CTLEND")
            .refusing(&[DELAY_OR_TIME])
            .reads([JOB_ATTRIBUTES, SYSTEM_VALUE])
            .changes([CLOCK])
            .raises("CPF0001"),
        // The new job gets a copy of the *LDA.
        command("SBMJOB", 4, &[
            optional("JOB"), optional("JOBD"), optional("USER"), optional("JOBQ"),
            optional("CMD").taking(Takes::Command),
        ])
            .also("JOBPTY OUTPTY PRTDEV OUTQ ACGCDE PRTTXT RTGDTA RQSDTA SYSLIBL CURLIB INLLIBL")
            .also("INLASPGRP LOG LOGCLPGM LOGOUTPUT JOBMSGQMX JOBMSGQFL INQMSGRPY HOLD SCDDATE")
            .also("SCDTIME DATE SWS DSPSBMJOB SBMFOR MSGQ SRTSEQ LANGID CNTRYID CCSID CPYENVVAR")
            .also("ALWMLTTHD SPLFACN")
            .reads([JOB_ATTRIBUTES, LIBRARY_LIST, DATA_AREA])
            .changes([Resource::JOBS])
            .raises("CPF1338"),
        command("RTVSYSVAL", 2, &[required("SYSVAL"), result("RTNVAR").needed()])
            .in_programs()
            .reads([SYSTEM_VALUE.named_by("SYSVAL"), CLOCK])
            .raises("CPF1028 CPF1094 CPF1095"),
        command("CVTDAT", 5, &[
            required("DATE"), text_result("TOVAR", 1).needed(), choice("FROMFMT", DATE_FORMATS),
            choice("TOFMT", DATE_FORMATS), optional("TOSEP"),
        ])
            .in_programs()
            .reads([JOB_ATTRIBUTES, SYSTEM_VALUE])
            .raises("CPF0001 CPF0555 CPF0556 CPF0557"),
        // OBJTYPE says which kind of object is meant. Those that we do not keep are outside.
        command("CHKOBJ", 4, &[
            required("OBJ"), required("OBJTYPE"), optional("MBR"), optional("AUT"),
        ])
            .reads([FILE, DATA_AREA, MESSAGE_FILE, Resource::PROGRAMS, Resource::OUTSIDE])
            .reads([LIBRARY, LIBRARY_LIST])
            .raises("CPF9801 CPF9810 CPF9815"),
        command("CRTLIB", 2, &[required("LIB"), optional("TYPE")])
            .also("TEXT AUT CRTAUT CRTOBJAUD ASP ASPDEV")
            .changes([LIBRARY.named_by("LIB")])
            .raises("CPF2111"),
        command("ADDLIBLE", 2, &[required("LIB"), optional("POSITION")])
            .reads([LIBRARY.named_by("LIB")])
            .changes([LIBRARY_LIST])
            .raises("CPF0001 CPF2103 CPF2110"),
        command("RMVLIBLE", 1, &[required("LIB")])
            .changes([LIBRARY_LIST])
            .raises("CPF2104"),
        command("CHGLIBL", 2, &[optional("LIBL"), optional("CURLIB")])
            .reads([LIBRARY.named_by("LIBL"), LIBRARY.named_by("CURLIB")])
            .changes([LIBRARY_LIST])
            .raises("CPF2110"),
        command("CHGCURLIB", 1, &[required("CURLIB")])
            .reads([LIBRARY.named_by("CURLIB")])
            .changes([LIBRARY_LIST])
            .raises("CPF2110"),
        command("CRTDTAARA", 4, &[
            required("DTAARA"), choice("TYPE", &["*CHAR", "*DEC", "*LGL", "*DDM"]).needed(),
            optional("LEN"), text("VALUE"),
        ])
            .also("TEXT AUT RMTDTAARA RMTLOCNAME RDB DEV LCLLOCNAME MODE RMTNETID")
            .reads([LIBRARY, LIBRARY_LIST])
            .changes([DATA_AREA.named_by("DTAARA")])
            .raises("CPF1021 CPF1023 CPF1024 CPF1025 CPF1026 CPF1047"),
        command("CHGDTAARA", 2, &[required("DTAARA"), text("VALUE").needed()])
            .reads([LIBRARY, LIBRARY_LIST])
            .changes([DATA_AREA.named_by("DTAARA")])
            .raises("CPF1015 CPF1019 CPF1020 CPF1021 CPF1087 CPF1088 CPF1089"),
        command("RTVDTAARA", 2, &[required("DTAARA"), result("RTNVAR").needed()])
            .in_programs()
            .reads([DATA_AREA.named_by("DTAARA"), LIBRARY, LIBRARY_LIST])
            .raises("CPF0811 CPF0812 CPF0813 CPF1015 CPF1021 CPF1087 CPF1088 CPF1089"),
        command("DLTDTAARA", 1, &[required("DTAARA")])
            .reads([LIBRARY, LIBRARY_LIST])
            .changes([DATA_AREA.named_by("DTAARA")])
            .raises("CPF2105 CPF2110"),
    ]
}

const DATE_FORMATS: &[&str] = &[
    "*JOB", "*SYSVAL", "*MDY", "*DMY", "*YMD", "*JUL", "*MDYY", "*DMYY", "*YYMD", "*CYMD",
    "*LONGJUL", "*ISO", "*USA", "*EUR", "*JIS",
];

const DELAY_OR_TIME: Rule = Rule {
    id: "CPD0908",
    text: "DLYJOB needs either DLY or RSMTIME",
    is_broken: |given| given.has("DLY") == given.has("RSMTIME"),
};
