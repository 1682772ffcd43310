//! Network attributes and user profiles.

use std::collections::BTreeMap;

use quartet_base::fault::Fault;
use quartet_base::value::Value;
use quartet_cl_front::needs;
use quartet_cl_front::settings::seed;
use quartet_services::Services;

use super::attributes::attribute;

use super::objects::{object_at, put_object};
use super::provided::is_provided;
use super::system::unknown_value;
use crate::object_name::{ObjectName, ObjectType};
use crate::operands::{Done, Operands};

/// What CRTUSRPRF gives a profile when nothing is said.
const NEW_PROFILE: [(&str, &str); 25] = [
    ("STATUS", "*ENABLED"),
    ("USRCLS", "*USER"),
    ("SPCAUT", "*NONE"),
    ("GRPPRF", "*NONE"),
    ("SUPGRPPRF", "*NONE"),
    ("OWNER", "*USRPRF"),
    ("GRPAUT", "*NONE"),
    ("CURLIB", "*CRTDFT"),
    ("INLPGM", "*NONE"),
    ("INLPGMLIB", ""),
    ("INLMNU", "MAIN"),
    ("INLMNULIB", "*LIBL"),
    ("LMTCPB", "*NO"),
    ("JOBD", "QDFTJOBD"),
    ("JOBDLIB", "QGPL"),
    ("OUTQ", "*WRKSTN"),
    ("OUTQLIB", ""),
    ("PRTDEV", "*WRKSTN"),
    ("MSGQLIB", "QUSRSYS"),
    ("DLVRY", "*NOTIFY"),
    ("SEV", "0"),
    ("ACGCDE", ""),
    ("PWDEXP", "*NO"),
    ("LANGID", "*SYSVAL"),
    ("CNTRYID", "*SYSVAL"),
];

pub(crate) fn system_name(services: &Services<'_>) -> String {
    let seeded = seed(services.settings()).network_attributes.get("SYSNAME");
    seeded.map_or_else(|| "QUARTET".to_owned(), ToString::to_string)
}

pub(crate) fn retrieve_network(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    for (keyword, operand) in operands.iter() {
        let seeded =
            seed(services.settings()).network_attributes.get(keyword).map(ToString::to_string);
        let usual = || {
            matches!(keyword, "SYSNAME" | "LCLCPNAME" | "LCLLOCNAME").then(|| system_name(services))
        };
        match seeded.or_else(usual).zip(operand.variable()) {
            Some((value, variable)) => {
                let value = Value::Text(services.encode(&value));
                services.set_from_outside(operands.name, variable, value)?;
            }
            None => unknown_value(
                services,
                operands,
                &format!("the network attribute {keyword}"),
                "network-attributes",
                keyword,
            )?,
        }
    }
    Ok(())
}

const KIND: ObjectType = ObjectType::USER_PROFILE;

/// What commands have given a profile, by RTVUSRPRF's keywords.
type Profile = BTreeMap<String, String>;

/// The profile that USRPRF names; `None` once a dry run has passed over its absence.
fn named(
    services: &mut Services<'_>,
    operands: Operands<'_>,
) -> Result<Option<(ObjectName, Profile)>, Fault> {
    let own = attribute(services, "CURUSER").unwrap_or_default();
    let name = ObjectName::new(
        "QSYS",
        &operands.word(services, "USRPRF", "*CURRENT")?.replace("*CURRENT", &own),
    );
    let provided = |services: &mut Services<'_>, name: &ObjectName| {
        Ok((name.name == own || is_provided(services, KIND, name)).then(Profile::new))
    };
    let Some(profile) = object_at(services, KIND, &name, &provided)? else {
        let need = needs::object_of_type(&name.name, KIND.name());
        return operands
            .missing(services, &name, |services| {
                name.absent(services, "CPF2204", "user profile", Some(need))
            })
            .map(|()| None);
    };
    Ok(Some((name, profile)))
}

/// A password is not kept.
pub(crate) fn change_profile(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let Some((name, mut profile)) = named(services, operands)? else { return Ok(()) };
    for (keyword, operand) in operands.iter().filter(|(keyword, operand)| {
        !["USRPRF", "PASSWORD", ""].contains(keyword) && !operand.is("*SAME")
    }) {
        let value = match keyword {
            "INLPGM" | "INLMNU" | "JOBD" | "MSGQ" | "OUTQ" | "ATNPGM" => {
                let object = operand.object(services, "*LIBL")?;
                profile.insert(
                    format!("{keyword}LIB"),
                    if object.name.starts_with('*') {
                        String::new()
                    } else {
                        object.library.into()
                    },
                );
                object.name.into()
            }
            _ => operand.words(services)?.iter().map(|word| format!("{word:10}")).collect(),
        };
        profile.insert(keyword.to_owned(), value);
    }
    put_object(services, KIND.stored_as(), &name, Some(&profile))
}

pub(crate) fn retrieve_profile(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    let Some((name, profile)) = named(services, operands)? else { return Ok(()) };
    let seeded = seed(services.settings()).user_profiles.get(&name.name);
    let given = |keyword: &str| {
        profile.get(keyword).cloned().or_else(|| Some(seeded?.get(keyword)?.to_string()))
    };
    operands.set_results(services, |keyword| {
        given(keyword).or_else(|| match keyword {
            "RTNUSRPRF" | "MSGQ" => Some(name.name.to_string()),
            "HOMEDIR" => Some(format!("/home/{}", name.name)),
            "TEXT" => Some(String::new()),
            _ => NEW_PROFILE
                .iter()
                .find(|(own, _)| *own == keyword)
                .map(|(_, value)| (*value).to_owned()),
        })
    })
}
