//! CPYF and CPYSRCF, and the part that CPYFRMQRYF shares with them.

use quartet_base::code_page::trim_end;
use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::diagnostic::Severity;
use quartet_base::fault::Fault;
use quartet_base::need::Need;
use quartet_base::source::Span;
use quartet_cl_front::dds::RecordFormat;
use quartet_host::records::Record;
use quartet_services::Services;

use super::catalog::{absent, exactly, find_file, find_target, lacking_member};
use super::copy_selection::chosen;
pub(crate) use super::copy_selection::{NOT_COPIED, not_copied};
use super::file::File;
use super::mapping::Mapping;
use super::overrides::applied;
use super::records::count;
use super::spool::{is_printer, print};
use super::writer::{Writer, Writing};
use crate::job::description::ObjectDescription;
use crate::job::libraries::{library_exists, library_missing};
use crate::object_name::{ObjectName, ObjectType, is_generic, is_matched};
use crate::operands::{Done, Operands};
use crate::queues::message::MessageType;
use crate::queues::posting::{complete, diagnose, tell};
use crate::stack::program_frame;

/// What is copied from one member.
pub(crate) struct Batch {
    pub member: String,
    pub description: ObjectDescription,
    pub records: Vec<Record>,
    /// The member has no records at all, whatever was chosen of them.
    pub is_empty: bool,
}

/// The escape of a copy that lacks something, after the diagnostic that says what.
pub(crate) fn lacks(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    name: &ObjectName,
    diagnostic: &str,
    escape: impl FnOnce(&Services<'_>) -> Condition,
) -> Done {
    let escape = escape(services);
    let text = escape.text(services.page());
    let escape = Condition { data: services.page().encode_known(diagnostic), ..escape };
    operands
        .missing(services, name, |_| escape)
        .inspect_err(|_| diagnose(services, Some(diagnostic), &text))
}

pub(crate) fn copy(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let to = operands.object(services, "TOFILE", "*LIBL")?;
    if to.name == "*PRINT" {
        operands.record(services)?;
    }
    let from = operands.object(services, "FROMFILE", "*LIBL")?;
    let (from, how) = applied(services, &from);
    let Some(source) = find_file(services, &from)? else {
        return if to.name == "*PRINT" && services.is_dry_run() {
            Ok(())
        } else {
            lacks(services, operands, &from, "CPF2802", |services| {
                absent(services, NOT_COPIED, &from)
            })
        };
    };
    let wanted = how.member.map_or_else(|| operands.word(services, "FROMMBR", "*FIRST"), Ok)?;
    let members: Vec<_> = match is_generic(&wanted) {
        true => source
            .members_by_age(services)?
            .into_iter()
            .filter(|it| is_matched(&wanted, it))
            .collect(),
        false => source.member(services, &wanted)?.into_iter().collect(),
    };
    if members.is_empty() && wanted != "*ALL" {
        return lacks(services, operands, &from, "CPF2870", |services| {
            lacking_member(services, NOT_COPIED, &from, &wanted)
        });
    }
    let mut batches = Vec::new();
    for member in members {
        let records = chosen(services, operands, &source, &member)?;
        let is_empty = records.is_empty() && count(services, &source, &member)? == 0;
        batches.push(Batch {
            description: source.member_description(services, &member)?,
            member,
            records,
            is_empty,
        });
    }
    copy_into(services, operands, &source.name, &source.format, batches)
}

fn printed(
    services: &mut Services<'_>,
    to: &ObjectName,
    format: &RecordFormat,
    batches: &[Batch],
) -> Done {
    let page = services.page();
    let line =
        |record| page.decode(trim_end(&format.image(record, page))).replace(char::is_control, " ");
    let lines: Vec<_> = batches.iter().flat_map(|batch| &batch.records).map(line).collect();
    print(services, if to.name == "*PRINT" { "QSYSPRT" } else { &to.name }, &lines)
}

/// Writes to TOFILE as TOMBR, MBROPT, CRTFILE, FMTOPT and ERRLVL say.
pub(crate) fn copy_into(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    from: &ObjectName,
    format: &RecordFormat,
    batches: Vec<Batch>,
) -> Done {
    let is_of_sources = operands.name == "CPYSRCF";
    let written = operands.object(services, "TOFILE", "*LIBL")?;
    if written.name == "*PRINT" || is_printer(services, &written)? {
        return printed(services, &written, format, &batches);
    }
    let (to, how) = applied(services, &written);
    if how.says("INHWRT", "*YES") {
        return Err(Fault::unsupported("copying to a file that is overridden with INHWRT(*YES)"));
    }
    let (usual_member, usual_option) =
        if is_of_sources { ("*FROMMBR", "*REPLACE") } else { ("*FIRST", "*NONE") };
    let to_member =
        how.member.map_or_else(|| operands.word(services, "TOMBR", usual_member), Ok)?;
    let mut option = operands.word(services, "MBROPT", usual_option)?;
    let creates = operands.is_yes(services, "CRTFILE")? && !to.library.starts_with('*');
    let existing = match creates {
        true if from.name == to.name => exactly(services, &to, None)?,
        true => find_file(services, &to)?,
        false => find_target(services, &to)?,
    };
    let mut target = match existing {
        Some(_) if option == "*NONE" => {
            return Err(not_copied(
                services,
                Some("CPF2863"),
                format!("{to} exists, so MBROPT must be *ADD or *REPLACE"),
            ));
        }
        Some(target) => target,
        None if !creates => {
            return lacks(services, operands, &to, "CPF2861", |services| {
                absent(services, NOT_COPIED, &to)
            });
        }
        None => {
            option = "*ADD".into();
            let first = if to_member.starts_with('*') {
                batches.first().map(|it| it.member.clone())
            } else {
                Some(to_member.to_string())
            };
            new_target(services, operands, &to, format, first)?
        }
    };
    let options = operands.words(services, "FMTOPT")?;
    let options: Vec<_> = options.iter().map(|option| option.as_str()).collect();
    let is_vacuous = (format.is_inferred || target.format.is_inferred)
        && batches.iter().all(|it| it.records.is_empty());
    let Some(mapping) =
        Mapping::choose(format, &target.format, &options).or(is_vacuous.then_some(Mapping::Bytes))
    else {
        let id = (format.is_flat() || target.format.is_flat()).then_some("CPF2963");
        return Err(not_copied(
            services,
            id,
            format!("{from} and {to} have different fields; FMTOPT must say how to copy them"),
        ));
    };
    let mut refusals_left =
        operands.word(services, "ERRLVL", "0")?.parse::<u64>().unwrap_or(u64::MAX);
    let renumbers = target.format.is_source()
        && operands.words(services, "SRCOPT")?.iter().any(|it| it == "*SEQNBR");
    let mut cleared = Vec::new();
    let is_alone = batches.len() == 1;
    for Batch { member, description, records, is_empty } in batches {
        if is_empty
            && option == "*REPLACE"
            && operands.name == "CPYF"
            && refuses_empty(services, from, &member, is_alone)?
        {
            continue;
        }
        let wanted = if matches!(to_member.as_str(), "*FROMMBR" | "*ALL") {
            &member
        } else {
            to_member.as_str()
        };
        let is_new = target.member(services, wanted)?.is_none();
        let own = target.member_or_new(services, wanted)?;
        if target.name == *from && own == member && operands.name != "CPYFRMQRYF" {
            return Err(not_copied(services, None, format!("{to} cannot be copied to itself")));
        }
        if is_new {
            ObjectDescription::change(
                services,
                ObjectType::MEMBER,
                &target.member_name(&own),
                |it| (it.text, it.attribute) = (description.text, description.attribute),
            )?;
        }
        let writing = if cleared.contains(&own) && option == "*REPLACE" {
            Writing::Add
        } else {
            Writing::named(&option)
        };
        let mut writer = Writer::new(services, &target, &own, writing)?;
        if writing == Writing::Update && !writer.has_unique_keys() {
            return Err(not_copied(
                services,
                None,
                format!("MBROPT(*UPDADD) needs a unique key, and {to} has none"),
            ));
        }
        let mut copied = 0;
        for record in &records {
            let mut record = mapping.apply(
                record,
                writer.count + 1,
                [(from, format), (&target.name, &target.format)],
                services.page(),
            )?;
            if renumbers {
                record.set("SRCSEQ", format!("{}.00", (writer.count + 1).min(9_999)));
            }
            if writer.write(services, record)? {
                copied += 1;
                continue;
            }
            diagnose(
                services,
                Some("CPF5026"),
                &format!("{to} has a record with this key already"),
            );
            let spent = || format!("more records than ERRLVL allows could not be written to {to}");
            refusals_left = refusals_left
                .checked_sub(1)
                .ok_or_else(|| not_copied(services, Some("CPF2972"), spent()))?;
        }
        let id = if copied == 0 { "CPC2957" } else { "CPC2955" };
        complete(
            services,
            id,
            format!("{copied} records have been copied from the member {member}"),
            "",
        );
        cleared.push(own);
    }
    Ok(())
}

/// Whether an empty member leaves its target as it is. In a dry run a program that was only recorded
/// may have been meant to fill it, so there it does only if a monitor expects that.
fn refuses_empty(
    services: &mut Services<'_>,
    from: &ObjectName,
    member: &str,
    is_alone: bool,
) -> Result<bool, Fault> {
    const EMPTY: &str = "CPF2869";
    let text = format!("the member {member} of {from} is empty, and so replaces nothing");
    let escape =
        Condition { data: services.page().encode_known(EMPTY), ..Condition::new(NOT_COPIED, "") };
    if services.is_dry_run() && services.handler_for(program_frame(services), &escape).is_none() {
        let text = format!("{from} is empty, so on the host this copy would fail");
        services.report(Diagnostic::warning("empty-member", Span::NOWHERE, text).with_id(EMPTY));
        return Ok(false);
    }
    diagnose(services, Some(EMPTY), &text);
    if !is_alone {
        return Ok(true);
    }
    let is_needed =
        from.library.is_empty() && services.handler_for(program_frame(services), &escape).is_none();
    let error = Diagnostic::new(Severity::Error, Span::NOWHERE, text)
        .with_id(NOT_COPIED)
        .needing(is_needed.then(|| Need::Record { file: from.name.to_string() }));
    Err(Condition { data: escape.data, ..error.into() }.into())
}

fn new_target(
    services: &mut Services<'_>,
    operands: Operands<'_>,
    to: &ObjectName,
    format: &RecordFormat,
    first: Option<String>,
) -> Result<File, Fault> {
    if !library_exists(services, &to.library)? {
        operands
            .missing(services, to, |services| library_missing(services, NOT_COPIED, &to.library))?;
    }
    let format = RecordFormat { is_unchecked: false, ..format.physical() };
    let description = ObjectDescription::dated(services);
    let file = File::new(to.clone(), format, first).create(services, &description)?;
    tell(
        services,
        MessageType::Information,
        "CPF2880",
        &format!("the physical file {to} has been created"),
        Vec::new(),
    );
    tell(
        services,
        MessageType::Information,
        "CPF2889",
        &format!("a member has been added to {to}"),
        Vec::new(),
    );
    Ok(file)
}
