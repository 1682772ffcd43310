//! Commands that we do not have: described in the settings, recorded, or the end of the run.

use quartet_base::abbreviation::{Choice, ambiguity, choose};
use quartet_base::condition::Wording;
use quartet_host::journal::{Entry, EntryKind};
use quartet_host::settings::Described;
use quartet_sdfp_front::codes::Code;
use quartet_sdfp_front::settings::{Behaviour, Returns};
use quartet_sdfp_front::syntax::lexemes::{exactly, input, items, keyword_and_value, path};
use quartet_services::{EffectKind, Services, Settable};

use super::codes::complete;
use super::values::Fallible;
use super::{journal, options, programs, variables};

/// The one command that the manual names as failing without spin-off.
const WITHOUT_SPIN_OFF: &str = "PRINT-FILE";

pub(crate) fn run(services: &mut Services<'_>, written: &str, operands: &str) -> Fallible {
    let settings = services.settings();
    let described: Vec<_> =
        settings.commands.iter().map(|(name, it)| (name.to_uppercase(), it)).collect();
    let text = |name: &str| format!("{name} {operands}").trim_end().to_owned();
    match choose(written, described.iter().map(|entry| (entry.0.as_str(), entry))) {
        Choice::One((name, described)) => {
            journal::enter_written(services, Entry::new(EntryKind::Command, name), operands)?;
            services.record_effect(EffectKind::Command, name, text(name))?;
            let answer = services.next_answer(described);
            act(services, name, answer, operands)
        }
        Choice::Several(names) => Err(Code::SYNTAX.fault("syntax", ambiguity(written, &names))),
        Choice::None => match written.strip_prefix("START-") {
            Some(tool) if services.is_dry_run() || settings.programs.get(tool).is_some() => {
                programs::load(services, tool, "START-PROGRAM")?;
                programs::resume(services)
            }
            _ => {
                journal::enter_written(
                    services,
                    Entry::new(EntryKind::Command, written),
                    operands,
                )?;
                services.external_command(written, text(written), &[])
            }
        },
    }
}

fn act(services: &mut Services<'_>, name: &str, described: &Described, text: &str) -> Fallible {
    let written = items(input(text)).unwrap_or_default().into_iter().map(keyword_and_value);
    let operand = |((keyword, value), position)| {
        let variable = exactly(value, path).filter(|it| it.steps.is_empty());
        let variable = variable.map(|it| variables::reference(services, &it.root));
        Settable { position: Some(position), keyword, variable }
    };
    let operands: Vec<_> = written.zip(1..).map(operand).collect();
    // Lines go to SYSOUT, and the error mechanism judges the code, so both are done here.
    programs::print(services, &described.prints, "{operands}", text)?;
    let rest = Described { prints: Vec::new(), fails_with: None, ..described.clone() };
    services.act_as_described(name, &rest, &operands)?;
    let behaviour = Behaviour::of(described);
    let code = Returns::code(behaviour.returns.as_ref());
    let fails = if options::current(services).errors_by_return_code {
        code.is_error()
    } else {
        behaviour.spin_off.unwrap_or(code.is_error() && name != WITHOUT_SPIN_OFF)
    };
    if fails {
        return Err(code
            .condition(Wording::Fixed("the command failed, as its description says"))
            .into());
    }
    complete(services, code);
    Ok(())
}
