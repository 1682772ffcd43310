//! Reads command source: CMD, PARM, QUAL, ELEM and DEP.
//!
//! The system's own source has a few more words. `KEYWORDS A B` are parameters that take any value,
//! the type `*ANY` is one such, `*OBJTYPE` is an object's type, and a DEP may have its `TEXT`.

use bumpalo::Bump;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::{FileId, Span};
use quartet_ir::{Relation, Text};

use super::definition::{
    Claim, CommandDefinition, Dependency, Limit, Literal, Parameter, Replacement, Rule, ValueType,
};
use crate::spelling::relation;
use crate::syntax::{self, Command, Item, ItemKind, runs, unquoted};

/// Lists nest three deep on the host. More is taken for a cycle.
const DEEPEST_GROUPS: usize = 4;
const MOST_RULES: usize = 20_000;
const LONGEST_VALUE: u32 = 5_000;
const LONGEST_LIST: u32 = 300;
pub const OBJECT_TYPES: &str = "\
    *ALL *ALRTBL *AUTL *BNDDIR *CFGL *CHTFMT *CLD *CLS *CMD *CNNL *COSD *CRG *CRQD *CSI *CSPMAP \
    *CSPTBL *CTLD *DEVD *DOC *DTAARA *DTADCT *DTAQ *EDTD *EXITRG *FCT *FILE *FLR *FNTRSC *FNTTBL \
    *FORMDF *FTR *GSS *IGCDCT *IGCSRT *IGCTBL *IMGCLG *IPXD *JOBD *JOBQ *JOBSCD *JRN *JRNRCV *LIB \
    *LIND *LOCALE *M36 *M36CFG *MEDDFN *MENU *MGTCOL *MODD *MODULE *MSGF *MSGQ *NODGRP *NODL *NTBD \
    *NWID *NWSCFG *NWSD *OUTQ *OVL *PAGDFN *PAGSEG *PDFMAP *PDG *PGM *PNLGRP *PRDAVL *PRDDFN \
    *PRDLOD *PSFCFG *QMFORM *QMQRY *QRYDFN *RCT *S36 *SBSD *SCHIDX *SPADCT *SQLPKG *SQLUDT *SQLXSR \
    *SRVPGM *SSND *SVRSTG *TBL *TIMZON *USRIDX *USRPRF *USRQ *USRSPC *VLDL *WSCST";

type Read<T> = Result<T, Box<Diagnostic>>;

fn wrong<T>(span: Span, text: impl Into<String>) -> Read<T> {
    Err(Box::new(Diagnostic::error("bad-command-source", span, text)))
}

pub(super) fn read(file: FileId, text: &str) -> Read<CommandDefinition> {
    let arena = Bump::new();
    let mut diagnostics = Vec::new();
    let commands = syntax::parse(file, text, &arena, &mut diagnostics, &mut Vec::new());
    if let Some(error) = diagnostics.into_iter().find(Diagnostic::is_error) {
        return Err(Box::new(error));
    }
    let mut reader = Reader { commands: &commands, rules: 0 };
    let mut definition = CommandDefinition::default();
    for command in &commands {
        let statement = Statement(command);
        match command.name.text.as_str() {
            "CMD" => statement.describe(&mut definition),
            "PARM" => definition.parameters.push(reader.parameter(statement)?),
            "KEYWORDS" => definition.parameters.extend(statement.unchecked_parameters()),
            "DEP" => definition.dependencies.push(statement.dependency()?),
            "QUAL" | "ELEM" | "PMTCTL" => {}
            other => {
                return wrong(command.name.span, format!("{other} cannot stand in command source"));
            }
        }
    }
    // A required parameter after an optional one is optional.
    let typed = definition.parameters.iter_mut().filter(|parameter| parameter.rule.can_be_typed());
    typed
        .skip_while(|parameter| parameter.rule.least > 0)
        .for_each(|parameter| parameter.rule.least = 0);
    Ok(definition)
}

struct Reader<'r> {
    commands: &'r [Command<'r>],
    rules: usize,
}

impl Reader<'_> {
    fn parameter(&mut self, statement: Statement<'_>) -> Read<Parameter> {
        let Some(keyword) = statement.word("KWD") else {
            return wrong(statement.0.span, "PARM needs KWD");
        };
        Ok(Parameter {
            keyword: keyword.into(),
            rule: self.rule(statement, 0)?,
            is_result: statement.word("RTNVAL") == Some("*YES"),
            is_null_if_omitted: statement.word("PASSVAL") == Some("*NULL"),
            displacement: if statement.word("LISTDSPL") == Some("*INT4") { 4 } else { 2 },
        })
    }

    fn rule(&mut self, statement: Statement<'_>, depth: usize) -> Read<Rule> {
        let span = statement.0.span;
        self.rules += 1;
        let name = statement.word("TYPE").unwrap_or("*CHAR");
        let mut parts = Vec::new();
        let (kind, usual_length, usual_decimals) = match simple_type(name) {
            Some(simple) => simple,
            None if depth == DEEPEST_GROUPS || self.rules > MOST_RULES => {
                return wrong(span, "its lists are nested too deep");
            }
            None => {
                let group = self.group(name);
                let Some(first) = group.first() else {
                    return wrong(
                        span,
                        format!("{name} is neither a type nor the label of a QUAL or an ELEM"),
                    );
                };
                parts = group
                    .iter()
                    .map(|part| self.rule(Statement(part), depth + 1))
                    .collect::<Read<_>>()?;
                (if first.is("QUAL") { ValueType::Qualified } else { ValueType::Elements }, 0, 0)
            }
        };
        let has_own_length = usual_length > 0
            && !matches!(
                kind,
                ValueType::Signed | ValueType::Unsigned | ValueType::Date | ValueType::Time
            )
            || kind == ValueType::Any;
        let (length, decimals) = match statement.numbers("LEN").as_slice() {
            [length, rest @ ..] if has_own_length => (*length, rest.first().copied().unwrap_or(0)),
            _ => (usual_length, usual_decimals),
        };
        let most = statement.numbers("MAX").first().copied().unwrap_or(1);
        let is_result = statement.word("RTNVAL") == Some("*YES");
        let longest = if kind == ValueType::Decimal {
            24
        } else if is_result || kind == ValueType::Command {
            32_767
        } else {
            LONGEST_VALUE
        };
        if length > longest
            || most > LONGEST_LIST
            || kind == ValueType::Decimal && (length == 0 || decimals > length)
        {
            return wrong(span, "its LEN or MAX is out of range");
        }
        let vary = statement.literals("VARY");
        let mut values = statement.literals("VALUES");
        if name == "*OBJTYPE" {
            values.extend(OBJECT_TYPES.split(' ').map(|it| Literal::Word(it.into())));
        }
        Ok(Rule {
            kind,
            length,
            decimals: if kind == ValueType::Decimal { decimals as u8 } else { 0 },
            least: statement.numbers("MIN").first().copied().unwrap_or(0),
            most,
            default: statement.literals("DFT").pop(),
            constant: statement.literals("CONSTANT").pop(),
            special: statement.replacements("SPCVAL"),
            single: statement.replacements("SNGVAL"),
            values,
            is_restricted: statement.word("RSTD") == Some("*YES") || name == "*OBJTYPE",
            limits: statement.limits(),
            is_full: statement.word("FULL") == Some("*YES"),
            keeps_case: statement.word("CASE") == Some("*MIXED"),
            length_prefix: match vary.iter().map(Literal::text).collect::<Vec<_>>()[..] {
                ["*YES", "*INT4"] => 4,
                ["*YES", ..] => 2,
                _ => 0,
            },
            passes_attribute: statement.word("PASSATR") == Some("*YES"),
            parts,
        })
    }
}

impl<'r> Reader<'r> {
    /// The QUAL or ELEM with this label, and those of its kind that follow without one.
    fn group(&self, label: &str) -> &'r [Command<'r>] {
        let opens = |command: &Command| {
            (command.is("QUAL") || command.is("ELEM"))
                && command.labels.iter().any(|own| own.text == label)
        };
        let Some(start) = self.commands.iter().position(opens) else { return &[] };
        let group = &self.commands[start..];
        let goes_on =
            |next: &&Command| next.name.text == group[0].name.text && next.labels.is_empty();
        &group[..1 + group[1..].iter().take_while(goes_on).count()]
    }
}

/// With its usual length and decimals.
fn simple_type(name: &str) -> Option<(ValueType, u32, u32)> {
    Some(match name {
        "*ANY" => (ValueType::Unchecked, 0, 0),
        "*X" | "*OBJTYPE" => (ValueType::Any, 0, 0),
        "*CHAR" | "*PNAME" => (ValueType::Text, 32, 0),
        "*VARNAME" => (ValueType::Text, 11, 0),
        "*NAME" | "*SNAME" | "*CNAME" => (ValueType::Name, 10, 0),
        "*GENERIC" => (ValueType::Generic, 10, 0),
        "*CMD" | "*CMDSTR" => (ValueType::Command, 256, 0),
        "*DEC" => (ValueType::Decimal, 15, 5),
        "*LGL" => (ValueType::Logical, 1, 0),
        "*INT2" => (ValueType::Signed, 2, 0),
        "*INT4" => (ValueType::Signed, 4, 0),
        "*UINT2" => (ValueType::Unsigned, 2, 0),
        "*UINT4" => (ValueType::Unsigned, 4, 0),
        "*DATE" => (ValueType::Date, 7, 0),
        "*TIME" => (ValueType::Time, 6, 0),
        "*HEX" => (ValueType::Hexadecimal, 1, 0),
        "*NULL" => (ValueType::Null, 0, 0),
        "*ZEROELEM" => (ValueType::NoElements, 0, 0),
        _ => return None,
    })
}

#[derive(Clone, Copy)]
struct Statement<'s>(&'s Command<'s>);

impl<'s> Statement<'s> {
    fn items(self, keyword: &str) -> &'s [Item<'s>] {
        let positional: &[&str] = match self.0.name.text.as_str() {
            "PARM" => &["KWD", "TYPE", "LEN"],
            "QUAL" | "ELEM" => &["TYPE", "LEN"],
            "DEP" => &["CTL", "PARM"],
            _ => &[],
        };
        let mut operands = self.0.operands.iter().enumerate();
        let found = operands.find(|(at, operand)| {
            operand.keyword.or(positional.get(*at).copied()) == Some(keyword)
        });
        found.map_or(&[], |(_, operand)| operand.items)
    }

    fn word(self, keyword: &str) -> Option<&'s str> {
        self.items(keyword).first()?.word().filter(|word| *word != "*N")
    }

    fn literals(self, keyword: &str) -> Vec<Literal> {
        literals(self.items(keyword))
    }

    fn numbers(self, keyword: &str) -> Vec<u32> {
        self.literals(keyword).iter().filter_map(|it| it.text().parse().ok()).collect()
    }

    fn replacements(self, keyword: &str) -> Vec<Replacement> {
        let replacement = |entry| {
            let mut both = literals(entry).into_iter();
            Some(Replacement { from: both.next()?, to: both.next() })
        };
        entries(self.items(keyword)).filter_map(replacement).collect()
    }

    /// A bound that is another parameter's value is left out.
    fn limits(self) -> Vec<Limit> {
        let ends = [Relation::GreaterOrEqual, Relation::LessOrEqual]
            .into_iter()
            .zip(self.literals("RANGE"));
        let range = ends.map(|(relation, bound)| Limit { relation, bound });
        let all = range.chain(limit(&self.literals("REL")));
        all.filter(|limit| !matches!(&limit.bound, Literal::Word(word) if word.starts_with('&')))
            .collect()
    }

    fn describe(self, definition: &mut CommandDefinition) {
        let places = self.literals("ALLOW");
        let is_typed =
            |place: &Literal| matches!(place.text(), "*ALL" | "*EXEC" | "*BATCH" | "*INTERACT");
        definition.is_for_programs = !places.is_empty() && !places.iter().any(is_typed);
        definition.positional = self.numbers("MAXPOS").first().map(|count| *count as usize);
        definition.is_partial = self.word("PARTIAL").is_some();
    }

    fn unchecked_parameters(self) -> impl Iterator<Item = Parameter> {
        let keywords = self.0.operands.iter().filter_map(|operand| operand.items.first()?.word());
        keywords.map(|keyword| Parameter {
            keyword: keyword.into(),
            rule: Rule::default(),
            is_result: false,
            is_null_if_omitted: false,
            displacement: 2,
        })
    }

    fn dependency(self) -> Read<Dependency> {
        let listed = self.items("PARM");
        let is_one_relation =
            listed.first().is_some_and(|first| matches!(first.kind, ItemKind::Variable(_)));
        let claims: Vec<_> = match is_one_relation {
            true => claim(listed).into_iter().collect(),
            false => entries(listed).filter_map(claim).collect(),
        };
        let wanted = limit(&self.literals("NBRTRUE"));
        let (relation, count) = match wanted.map(|it| (it.relation, it.bound.text().parse())) {
            None => (Relation::Equal, claims.len()),
            Some((relation, Ok(count))) => (relation, count),
            Some(_) => return wrong(self.0.span, "NBRTRUE needs a number"),
        };
        Ok(Dependency {
            control: claim(self.items("CTL")).filter(|claim| claim.keyword != "*ALWAYS"),
            claims,
            relation,
            count,
            id: self.word("MSGID").unwrap_or("CPD0150").into(),
            text: self.literals("TEXT").first().map(|text| text.text().to_owned()),
        })
    }
}

/// The entries of a list, each without its parentheses.
fn entries<'i>(items: &'i [Item<'i>]) -> impl Iterator<Item = &'i [Item<'i>]> {
    runs(items)
        .map(|run| if let [Item { kind: ItemKind::List(inner), .. }] = run { *inner } else { run })
}

fn literals(items: &[Item]) -> Vec<Literal> {
    let literal = |run: &[Item]| match run {
        [Item { kind: ItemKind::Quoted(text), .. }] => Some(Literal::Quoted((*text).into())),
        [Item { kind: ItemKind::Hex(bytes), .. }] => Some(Literal::Bytes(Text(bytes.to_vec()))),
        [Item { kind: ItemKind::Variable(name), .. }] => Some(Literal::Word((*name).into())),
        _ => unquoted(run).filter(|word| word != "*N").map(|word| Literal::Word(word.into())),
    };
    entries(items).filter_map(literal).collect()
}

fn limit(literals: &[Literal]) -> Option<Limit> {
    let [operator, bound] = literals else { return None };
    Some(Limit { relation: relation(operator.text())?, bound: bound.clone() })
}

fn claim(items: &[Item]) -> Option<Claim> {
    let literals = literals(items);
    let (keyword, rest) = literals.split_first()?;
    Some(Claim { keyword: keyword.text().trim_start_matches('&').into(), limit: limit(rest) })
}
