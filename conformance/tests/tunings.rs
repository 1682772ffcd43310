//! Specialized instructions must do exactly what the general ones do. Seeded random programs of
//! each dialect run both ways, and their output, variables and messages are compared.
#![cfg(test)]

use fastrand::Rng;
use quartet_conformance::Trial;
use quartet_conformance::run_files;
use quartet_machine::Outcome;
use rstest::rstest;

const PROGRAMS: u64 = 150;
/// Below this depth each rule takes its first choice, which must not lead back to the rule.
const DEEPEST: u32 = 6;

/// In a file's text, `{rule}` stands for one of that rule's choices, which `¦` separates.
struct Grammar {
    files: &'static [(&'static str, &'static str)],
    rules: &'static [(&'static str, &'static str)],
}

impl Grammar {
    fn expand(&self, text: &str, depth: u32, random: &mut Rng) -> String {
        let mut pieces = text.split('{');
        let mut expanded = pieces.next().unwrap().to_owned();
        for (rule, rest) in pieces.map(|piece| piece.split_once('}').unwrap()) {
            let (_, choices) = self.rules.iter().find(|(name, _)| *name == rule).unwrap();
            let choices: Vec<_> = choices.split('¦').collect();
            let choice = if depth > DEEPEST { 0 } else { random.usize(..choices.len()) };
            expanded += &self.expand(choices[choice], depth + 1, random);
            expanded += rest;
        }
        expanded
    }
}

const CL: Grammar = Grammar {
    files: &[
        (
            "main.clle",
            "{own}\nDCL &A *DEC (7 2) 12.5\nDCL &B *INT 4 7\nDCL &S *CHAR 6 'abc'\nDCL &I *INT 2\n\
             MONMSG (MCH0000 CPF0000 CEE0000)\nDOFOR &I 1 12\n{many}\n{call}\n{many}\n{call}\nENDDO",
        ),
        (
            "sub.clle",
            "PGM (&A &B &S)\nDCL &A *DEC {width}\nDCL &B *INT 4\nDCL &S *CHAR 6\n{own}\n{monitor}\n{statement}\n{statement}",
        ),
    ],
    rules: &[
        (
            "own",
            "DCL &C *DEC (15 9) -0.000000007\nDCL &D *DEC 15 999999999999999\nDCL &E *INT 2 32760\n\
             DCL &F *INT 8 3037000500\nDCL &G *UINT 2 5\nDCL &T *CHAR 9 ' KL M'\n\
             DCL &V *DEC (3 1) STG(*DEFINED) DEFVAR(&T 2)",
        ),
        ("width", "(7 2)¦(7 2)¦(6 0)¦(5 2)¦(9 2)"),
        ("monitor", "¦MONMSG MCH0000"),
        ("call", "CALL SUB (&A &B &S)¦CALL SUB (&A &B &T)¦CALL SUB (&D &B &S)¦CALL SUB (1 &B 'x')"),
        ("many", "{statement}\n{statement}\n{statement}"),
        (
            "statement",
            "{assign}¦{assign}¦IF ({test}) ({assign})¦IF ({test} {and} {test}) ({assign})¦{count} ({assign})",
        ),
        (
            "assign",
            "CHGVAR {n} ({number})¦CHGVAR &B (&B + {n})¦CHGVAR &E (&E + 3)¦CHGVAR {t} ({text})",
        ),
        (
            "count",
            "CHGVAR &E (&E + {bound})\nIF (&E {is} {bound})¦CHGVAR &E (&E + &E)\nIF (&E {is} {bound})¦\
             CHGVAR &B (&B - {bound})\nIF (&B {is} {bound})¦CHGVAR &B (&B + &B)\nIF (&B {is} {bound})¦\
             CHGVAR &F (&F + {bound})\nIF (&F {is} {bound})¦CHGVAR &F (&F + &F)\nIF (&B {is} {bound})",
        ),
        ("bound", "7¦0¦-7¦14¦32767¦-32768¦2147483647¦-2147483648¦3037000507"),
        ("and", "*AND¦*OR"),
        ("test", "{n} {is} {number}¦{text} {is} {text}¦{t} = 'abc'¦%SST(&S 1 {size}) {is} 'ab'"),
        ("size", "1¦2¦3¦4¦5"),
        ("is", "=¦*NE¦<¦<=¦>¦>="),
        ("n", "&A¦&B¦&C¦&D¦&E¦&F¦&G¦&V"),
        ("number", "{n}¦{n}¦3¦0.07¦({number} {by} {number})¦({n} {by} {n})"),
        ("by", "+¦-¦*¦/"),
        ("t", "&S¦&T¦%SST(&T 2 3)¦%SST(&S &G 2)"),
        ("text", "{t}¦'KL'¦{text} {join} {t}"),
        ("join", "*CAT¦*TCAT¦*BCAT"),
    ],
};

const SOUL: Grammar = Grammar {
    files: &[(
        "main.soul",
        "BEGIN\n%A IS FIXED DP 2\n%B IS FIXED\n%S IS STRING LEN 6\n%I IS FIXED\n{own}\n\
         SUBROUTINE SUB(%A IS FIXED DP 2 OUTPUT, %B IS FIXED, %S IS STRING LEN 6 INOUT)\n{own}\n\
         {statement}\n{statement}\nEND SUBROUTINE\n%A = 12.5\n%B = 2\n%S = 'abc'\n%T = 'KL M'\n\
         FOR %I FROM 1 TO 12\n{many}\nCALL SUB(%A, {argument}, %S)\n{many}\nPRINT %A AND %C AND %S AND %T\nEND FOR\nEND",
    )],
    rules: &[
        ("own", "%C IS FIXED DP 5\n%D IS FIXED\n%T IS STRING LEN 9\n%R IS FIXED ARRAY(3)"),
        ("argument", "%B¦3¦%D¦%C¦%B + 1"),
        ("many", "{statement}\n{statement}\n{statement}"),
        ("statement", "{assign}¦{assign}¦IF {test} THEN\n{assign}\nEND IF"),
        ("assign", "{n} = {number}¦%D = %D + %B¦{t} = {text}"),
        ("test", "{n} {is} {number}¦{t} {is} {text}"),
        ("is", "EQ¦NE¦LT¦LE¦GT¦GE"),
        ("n", "%A¦%C¦%D¦%R(2)"),
        ("number", "%B¦{n}¦{n}¦70001¦0.07¦({number} {by} {number})¦({n} / 7)"),
        ("by", "+¦-¦*"),
        ("t", "%S¦%T"),
        ("text", "{t}¦'KL '¦{text} WITH {text}¦$SUBSTR({t}, 2, 3)¦$SUBSTR({t}, %B, %B)"),
    ],
};

const SDFP: Grammar = Grammar {
    files: &[
        (
            "main.sdfp",
            "/DECLARE-VARIABLE L,MULTIPLE-ELEMENTS=*LIST; DECLARE-VARIABLE U(TYPE={type})\n\
             /A = 12; B = 2; S = 'abc'; {own}; I = 0\n/WHILE (I < 12); I = I + 1\n\
             {many}\n/{call} SUB,({shared},{arguments})\n/IF-BLOCK-ERROR; WRITE-TEXT '&MC'; END-IF\n\
             {many}\n/END-WHILE",
        ),
        (
            "sub.sdfp",
            "/BEGIN-PARAMETER-DECLARATION\n/DECLARE-PARAMETER A(TYPE={type},TRANSFER-TYPE=*BY-REFERENCE)\n\
             /DECLARE-PARAMETER B(5,TYPE=*INTEGER)\n/DECLARE-PARAMETER S('none')\n/END-PARAMETER-DECLARATION\n\
             /{own}\n/{statement}\n/{statement}\n/WRITE-TEXT '&B &S'",
        ),
    ],
    rules: &[
        ("own", "C = 2147483640; T = 'KL M'"),
        ("type", "*ANY¦*ANY¦*INTEGER¦*STRING"),
        ("call", "CALL-PROCEDURE¦CALL-PROCEDURE¦INCLUDE-PROCEDURE"),
        ("shared", "A¦A¦A¦'a'¦T¦U¦L¦NEW"),
        (
            "arguments",
            "&B,{argument}¦&B,{argument}¦{argument},{argument}¦,{argument}¦S={argument},B=&A¦&C",
        ),
        ("argument", "'x'¦WORD¦&I¦'&S'¦&T¦&A"),
        ("many", "{safe}\n{safe}\n{safe}"),
        ("safe", "/{statement}\n/IF-BLOCK-ERROR; WRITE-TEXT '&MC'; END-IF"),
        ("statement", "{assign}¦{assign}¦IF ({test}); {assign}; END-IF"),
        (
            "assign",
            "{n} = {number}¦C = C + 3¦A = A - 40¦C = C + {n}¦{t} = {text}¦{t} = {text}¦{n} = {number}¦{any} = {any}",
        ),
        ("any", "A¦T¦NEW"),
        ("test", "{n} {is} {number}¦{any} {is} 12¦{text} {is} {text}"),
        ("is", "=¦<>¦<¦<=¦>¦>="),
        ("n", "A¦B¦C"),
        ("number", "{n}¦{n}¦3¦({number} {by} {number})"),
        ("by", "+¦-¦*¦/¦MOD"),
        ("t", "S¦T"),
        ("text", "{t}¦'KL '¦{text} // {text}¦SUBSTRING({t},2,3)¦SUBSTRING({t},B,B)"),
    ],
};

const JAZZ: Grammar = Grammar {
    files: &[(
        "main.jzz",
        "PROGRAM Main BATCH;\nDEFINE W DATA(A DECIMAL(7,2) VALUE 12.5, B INTEGER VALUE 2, S CHAR(6) VALUE 'abc', \
         C DECIMAL(15,5), E SMALLINT VALUE 32760, F BIGINT VALUE 3037000500, T VARCHAR(9), I INTEGER);\n\
         DEFINE P PARAMETERS ROUTINE DATA(A DECIMAL(7,2) {mode}, B INTEGER {mode}, S CHAR(6) {mode});\n\
         FOR W.I = 1 TO 12;\n{many}\nPERFORM P(W.A, {argument}, W.S);\n{many}\nEND FOR;\n\
         ROUTINE P;\nW.T = P.S;\n{statement}\nW.C += P.A;\nW.E = P.B;\nEND ROUTINE P;",
    )],
    rules: &[
        ("mode", "INOUT¦INPUT¦OUTPUT"),
        ("argument", "W.B¦W.B¦W.E"),
        ("many", "{statement}\n{statement}\n{statement}"),
        ("statement", "{assign}¦{assign}¦IF {test} THEN;\n{assign}\nEND IF;"),
        ("assign", "{n} = {number};¦{n} += {n};¦W.E += 3;¦{t} = {t};¦{t} = 'KL';"),
        ("test", "{n} {is} {n}¦{n} {is} 3¦{t} {is} {t}"),
        ("is", "=¦<>¦<¦<=¦>¦>="),
        ("n", "W.A¦W.B¦W.C¦W.E¦W.F"),
        ("number", "{n}¦{n}¦3¦({number} {by} {n})¦({n} / 7)"),
        ("by", "+¦-¦*"),
        ("t", "W.S¦W.T"),
    ],
};

#[rstest]
#[case::cl(CL)]
#[case::soul(SOUL)]
#[case::sdfp(SDFP)]
#[case::jazz(JAZZ)]
fn both_tunings_agree(#[case] grammar: Grammar) {
    let mut unfinished = Vec::new();
    for seed in 0..PROGRAMS {
        let random = &mut Rng::with_seed(seed);
        let texts: Vec<_> =
            grammar.files.iter().map(|(_, text)| grammar.expand(text, 0, random)).collect();
        let files: Vec<_> = grammar
            .files
            .iter()
            .zip(&texts)
            .map(|((name, _), text)| (*name, text.as_str()))
            .collect();
        let [specialized, general] = [Trial::Specialized, Trial::Audited]
            .map(|trial| run_files(&files, &[], "", trial).unwrap());
        assert_eq!(specialized, general, "seed {seed}:\n{}", texts.join("\n\n"));
        if general.report.outcome != Outcome::Ok {
            unfinished.push(general.report.messages.into_iter().find(|each| each.is_error()));
        }
    }
    assert!(
        unfinished.len() as u64 <= PROGRAMS / 2,
        "too few programs end well: {:#?}",
        &unfinished[..3]
    );
}
