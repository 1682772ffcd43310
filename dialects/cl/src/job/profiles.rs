//! RTVNETA and RTVUSRPRF.

use quartet_base::value::Value;
use quartet_cl_front::needs;
use quartet_cl_front::settings::seed;
use quartet_services::Services;
use serde::de::IgnoredAny;

use super::attributes::attribute;
use super::description::ObjectDescription;
use super::objects::object_at;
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

pub(crate) fn retrieve_profile(services: &mut Services<'_>, operands: Operands<'_>) -> Done {
    const KIND: ObjectType = ObjectType::USER_PROFILE;
    let own = attribute(services, "CURUSER").unwrap_or_default();
    let user = operands.word(services, "USRPRF", "*CURRENT")?.replace("*CURRENT", &own);
    let name = ObjectName::new("QSYS", &user);
    let provided = |services: &mut Services<'_>, name: &ObjectName| {
        Ok(is_provided(services, KIND, name).then_some(IgnoredAny))
    };
    if user != own && object_at(services, KIND, &name, &provided)?.is_none() {
        let need = needs::object_of_type(&user, KIND.name());
        return operands.missing(services, &name, |services| {
            name.absent(services, "CPF2204", "user profile", Some(need))
        });
    }
    let seeded = seed(services.settings()).user_profiles.get(&user);
    let text = ObjectDescription::of(services, KIND, &name)?.text;
    operands.set_results(services, |keyword| {
        match (seeded.and_then(|values| values.get(keyword)), keyword) {
            (Some(value), _) => Some(value.to_string()),
            (_, "RTNUSRPRF" | "MSGQ") => Some(user.clone()),
            (_, "HOMEDIR") => Some(format!("/home/{user}")),
            (_, "TEXT") => Some(text.clone()),
            _ => NEW_PROFILE
                .iter()
                .find(|(own, _)| *own == keyword)
                .map(|(_, value)| (*value).to_owned()),
        }
    })
}
