//! RTVOBJD, RTVLIBD, RTVCLSRC and DSPOBJD.

use quartet_base::fault::Fault;
use quartet_cl_front::conventions::ENDINGS;
use quartet_cl_front::dds::find_member;
use quartet_services::Services;

use super::catalog::contents;
use super::catalog::{Object, matching};
use super::check::{one_type, types};
use super::outfile::{MONTH_FIRST, Report, moment, now, row};
use crate::files::catalog::find_file;
use crate::files::writer::{Writer, Writing};
use crate::job::attributes::attribute;
use crate::job::profiles::system_name;
use crate::job::state::Job;
use crate::object_name::{ObjectName, ObjectType, is_generic};
use crate::operands::{Done, Operands};

pub(crate) fn retrieve(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "OBJ", "*LIBL")?;
    let kind = one_type(services, operands)?;
    let Some(object) = Object::find(services, kind, &name)? else {
        let id = match kind {
            ObjectType::PROGRAM => "CPF9811",
            ObjectType::FILE => "CPF9812",
            ObjectType::LIBRARY => "CPF9810",
            _ => "CPF9801",
        };
        return operands.lacks(services, &name, kind, [id, "CPF9810"]);
    };
    let description = object.description(services)?;
    let user = attribute(services, "CURUSER").unwrap_or_default();
    let system = system_name(services);
    let is_made = !description.created.is_empty();
    let (file, member) =
        description.source.clone().unwrap_or_else(|| (ObjectName::new("", ""), String::new()));
    operands.set_results(services, |keyword| {
        Some(match keyword {
            "RTNLIB" => object.name.library.to_string(),
            "OBJATR" => description.attribute.clone(),
            "TEXT" => description.text.clone(),
            "CRTDATE" if is_made => description.created.clone(),
            "OWNER" | "CRTUSER" if is_made => user.clone(),
            "CRTSYSTEM" if is_made => system.clone(),
            "SRCF" if is_made => file.name.to_string(),
            "SRCFLIB" if is_made => file.library.to_string(),
            "SRCMBR" if is_made => member.clone(),
            "USRDFNATR" => String::new(),
            "ASP" | "LIBASP" => "1".to_owned(),
            "OBJASPDEV" | "LIBASPDEV" | "OBJASPGRP" | "LIBASPGRP" => "*SYSBAS".to_owned(),
            "STG" => "*KEEP".to_owned(),
            _ => return None,
        })
    })
}

pub(crate) fn display(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let mut name = operands.object(services, "OBJ", "*LIBL")?;
    let kinds = types(services, operands)?;
    let only_users = name.name == "*ALLUSR";
    if only_users {
        name.name = "*ALL".into();
    }
    let mut objects = matching(services, &kinds, &name)?;
    objects.retain(|object| {
        !only_users || !object.name.name.starts_with('Q') || object.name.name == "QGPL"
    });
    if objects.is_empty() {
        return operands.lacks(
            services,
            &name,
            kinds[0],
            [if is_generic(&name.name) { "CPF2123" } else { "CPF2105" }, "CPF2110"],
        );
    }
    objects.sort_by(|left, right| {
        (&left.name.library, left.kind).cmp(&(&right.name.library, right.kind))
    });
    let now = now(services);
    let user = attribute(services, "CURUSER").unwrap_or_default();
    let mut rows = Vec::new();
    for object in objects {
        let description = object.description(services)?;
        let (file, member) =
            description.source.unwrap_or_else(|| (ObjectName::new("", ""), String::new()));
        let owner = if description.created.is_empty() { String::new() } else { user.clone() };
        let own = row(
            "OD",
            [
                ("LBNM", object.name.library.into()),
                ("OBNM", object.name.name.into()),
                ("OBTP", object.kind.to_string()),
                ("OBAT", description.attribute),
                ("OBTX", description.text),
                ("OBOW", owner.clone()),
                ("CRTU", owner),
                ("SRCF", file.name.into()),
                ("SRCL", file.library.into()),
                ("SRCM", member),
                ("OBSY", system_name(services)),
                ("OBFR", "0".to_owned()),
                ("OBLK", "0".to_owned()),
                ("OBDM", "0".to_owned()),
                ("ASP", "1".to_owned()),
            ],
        );
        let shown = moment(["ODDCEN", "ODDDAT", "ODDTIM"], &now, MONTH_FIRST);
        rows.push(
            [own, shown, moment(["ODCCEN", "ODCDAT", "ODCTIM"], &description.created, MONTH_FIRST)]
                .concat(),
        );
    }
    Report {
        model: "QADSPOBJ",
        printer: "QPRTOBJD",
        columns: &["ODLBNM", "ODOBNM", "ODOBTP", "ODOBAT", "ODOBTX"],
        rows,
    }
    .deliver(services, operands)
}

pub(crate) fn retrieve_library(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.word(services, "LIB", "")?;
    let name = ObjectName::new("QSYS", &services.state::<Job>().libraries.for_creating(&name));
    let Some(library) = Object::find(services, ObjectType::LIBRARY, &name)? else {
        return operands.lacks(services, &name, ObjectType::LIBRARY, ["CPF9810"; 2]);
    };
    let description = library.description(services)?;
    operands.set_results(services, |keyword| match keyword {
        "TYPE" => Some(if description.attribute == "TEST" { "TEST" } else { "PROD" }.to_owned()),
        "TEXT" => Some(description.text.clone()),
        _ => Some("1".to_owned()),
    })
}

/// RTVCLSRC. It gives the source as the folders have it, comments and all.
pub(crate) fn retrieve_source(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let name = operands.object(services, "PGM", "*LIBL")?;
    let Some((_, program)) = contents(services, ObjectType::PROGRAM, &name)? else {
        return operands.lacks(services, &name, ObjectType::PROGRAM, ["CPF9811", "CPF9810"]);
    };
    let source = program["source"]
        .as_str()
        .and_then(|source| find_member(source, ENDINGS, &[], None, services.environment()));
    let source = source.ok_or_else(|| {
        Fault::unsupported(format!("RTVCLSRC of {name}, whose CL source the folders lack,"))
    })?;
    let lines: Vec<_> =
        services.environment().library.data(&source)?.lines().map(str::to_owned).collect();
    let to = operands.object(services, "SRCFILE", "*LIBL")?;
    let Some(mut file) = find_file(services, &to)? else {
        return operands.lacks(services, &to, ObjectType::FILE, ["CPF9812", "CPF9810"]);
    };
    let member = operands.word(services, "SRCMBR", "*PGM")?.replace("*PGM", &name.name);
    let member = file.member_or_new(services, &member)?;
    Writer::new(services, &file, &member, Writing::Replace)?.add_lines(services, &lines)
}
