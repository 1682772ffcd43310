//! The commands on database files and their overrides.

use quartet_ir::Resource;

use super::definition::{
    CommandDefinition, choice, command, number_result, optional, required, text_result, yes_or_no,
};
use crate::operations::resources::{FILE, LIBRARY, LIBRARY_LIST, OVERRIDE};

#[rustfmt::skip]
pub(super) fn definitions() -> Vec<CommandDefinition> {
    vec![
        command("CPYF", 6, &[
            required("FROMFILE"), required("TOFILE"), optional("FROMMBR"), optional("TOMBR"),
            choice("MBROPT", &["*NONE", "*ADD", "*REPLACE", "*UPDADD"]), yes_or_no("CRTFILE"),
        ])
            .also("OUTFMT PRINT RCDFMT FROMRCD TORCD FROMKEY TOKEY NBRRCDS INCCHAR INCREL FMTOPT")
            .also("SRCOPT SRCSEQ ERRLVL COMPRESS")
            .reads([FILE.named_by("FROMFILE"), OVERRIDE, LIBRARY, LIBRARY_LIST])
            .changes([FILE.named_by("TOFILE")])
            .raises("CPF0001 CPF2817"),
        command("CRTPF", 5, &[
            required("FILE"), optional("SRCFILE"), optional("SRCMBR"), optional("RCDLEN"),
            optional("OPTION"), yes_or_no("LVLCHK"),
        ])
            .also("GENLVL FLAG FILETYPE MBR IGCDTA TEXT SYSTEM EXPDATE MAXMBRS ACCPTHSIZ PAGESIZE")
            .also("MAINT RECOVER FRCACCPTH SIZE ALLOCATE CONTIG UNIT FRCRATIO WAITFILE WAITRCD")
            .also("SHARE DLTPCT REUSEDLT SRTSEQ LANGID CCSID ALWUPD ALWDLT NODGRP PTNKEY AUT")
            .also("KEEPINMEM")
            .reads([FILE.named_by("SRCFILE"), LIBRARY, LIBRARY_LIST])
            .changes([FILE.named_by("FILE")])
            .raises("CPF0001 CPF7302"),
        // An object that is no physical file is outside. Without NEWOBJ the copy is named as OBJ.
        command("CRTDUPOBJ", 5, &[
            required("OBJ"), required("FROMLIB"), required("OBJTYPE"), optional("TOLIB"),
            optional("NEWOBJ"), yes_or_no("DATA"),
        ])
            .also("ASPDEV TOASPDEV CST TRG FILEID ACCCTL")
            .reads([FILE.named_by("OBJ"), LIBRARY, LIBRARY_LIST])
            .changes([FILE.named_by("NEWOBJ"), Resource::OUTSIDE])
            .raises("CPF2130"),
        command("CLRPFM", 2, &[required("FILE"), optional("MBR")])
            .reads([OVERRIDE, LIBRARY_LIST])
            .changes([FILE.named_by("FILE")])
            .raises("CPF3136 CPF3141 CPF3142"),
        command("DLTF", 1, &[required("FILE")])
            .also("SYSTEM RMVCST")
            .reads([LIBRARY, LIBRARY_LIST])
            .changes([FILE.named_by("FILE")])
            .raises("CPF2105 CPF2110"),
        command("ADDPFM", 2, &[required("FILE"), required("MBR")])
            .also("TEXT EXPDATE SHARE SRCTYPE")
            .reads([LIBRARY_LIST])
            .changes([FILE.named_by("FILE")])
            .raises("CPF7306"),
        command("RMVM", 2, &[required("FILE"), required("MBR")])
            .reads([LIBRARY_LIST])
            .changes([FILE.named_by("FILE")])
            .raises("CPF7310"),
        command("RTVMBRD", 1, &[
            required("FILE"), optional("MBR"), text_result("RTNLIB", 10), text_result("RTNMBR", 10),
            text_result("FILEATR", 3), text_result("FILETYPE", 5), text_result("SRCTYPE", 10),
            text_result("TEXT", 1), text_result("RTNSYSTEM", 4), text_result("SHARE", 4),
            number_result("NBRCURRCD"), number_result("NBRDLTRCD"), number_result("NBRDTAMBRS"),
        ])
            .also("SRCCHGDATE CRTDATE EXPDATE DTASPCSIZ ACCPTHSIZ CHGDATE SAVDATE RSTDATE USEDATE")
            .also("USECOUNT RESETDATE")
            .in_programs()
            .reads([FILE.named_by("FILE"), LIBRARY, LIBRARY_LIST])
            .raises("CPF3019 CPF3049 CPF9810 CPF9812 CPF9815"),
        command("OVRDBF", 3, &[
            required("FILE"), optional("TOFILE"), optional("MBR"), yes_or_no("LVLCHK"),
            yes_or_no("SECURE"), choice("OVRSCOPE", &["*ACTGRPDFN", "*CALLLVL", "*JOB"]),
        ])
            .also("POSITION RCDFMTLCK FRCRATIO FMTSLR WAITFILE WAITRCD REUSEDLT NBRRCDS EOFDLY")
            .also("EXPCHK INHWRT SHARE OPNSCOPE SEQONLY DSTDTA")
            .changes([OVERRIDE.named_by("FILE")]),
        command("DLTOVR", 1, &[required("FILE"), optional("LVL")])
            .changes([OVERRIDE.named_by("FILE")])
            .raises("CPF9841"),
    ]
}
