//! Holds the values of a command's variables against its definition, when it runs.

use quartet_base::condition::Condition;
use quartet_base::diagnostic::Diagnostic;
use quartet_base::fault::Fault;
use quartet_base::source::Span;
use quartet_base::value::Value;
use quartet_cl_front::commands::CommandDefinition;
use quartet_cl_front::commands::binder::{Binder, Refusal, Run};
use quartet_cl_front::commands::marks::Marked;
use quartet_ir::{Name, Operand, Operation, Term};
use quartet_services::{Implementation, Linker, Services};

use crate::job::attributes::job_date_format;
use crate::job::state::Job;
use crate::operands::{Done, Operands};
use crate::queues::posting::diagnose;

/// Gives `bind` the operands as the binder takes them, and turns its refusal into the host's escape.
fn bound<T>(
    services: &mut Services<'_>,
    name: &str,
    definition: &CommandDefinition,
    operands: &[Operand],
    arguments: &[Value],
    bind: impl FnOnce(Binder<'_>, &[Operand]) -> Result<T, Refusal>,
) -> Result<T, Fault> {
    let mut values = vec![Value::Unset; arguments.len()];
    let mut taken = Vec::new();
    for ((keyword, element), operand) in
        Operands::new(name, operands, arguments).iter().zip(operands)
    {
        let mut used = Vec::new();
        operand.term.walk(&mut |term| {
            used.extend(if let Term::Argument(index) = term { Some(index.index()) } else { None })
        });
        for index in used.into_iter().filter(|_| !definition.is_result(keyword)) {
            values[index] = match &arguments[index] {
                Value::Reference(variable) => services.load(variable)?,
                value => value.clone(),
            };
        }
        taken.push(match element.term() {
            // A command within a command is passed as its text.
            Term::Tagged(_) => {
                let text = element.shown(services)?;
                Operand::named(keyword, Term::Text(services.encode(&text)))
            }
            _ => operand.clone(),
        });
    }
    let current_library = services.state::<Job>().libraries.for_creating("*CURLIB");
    let run = Run {
        arguments: &values,
        date_format: job_date_format(services),
        current_library: &current_library,
    };
    bind(Binder { page: services.page(), run: Some(&run) }, &taken).map_err(
        |Refusal { id, text, .. }| {
            diagnose(services, id.as_deref(), &text);
            Condition::new("CPF0001", format!("{name}: {text}")).into()
        },
    )
}

fn check_each(
    binder: Binder<'_>,
    definition: &CommandDefinition,
    operands: &[Operand],
) -> Result<(), Refusal> {
    for Operand { name, term } in operands {
        if let Some(parameter) = name
            .as_deref()
            .and_then(|keyword| definition.parameter(keyword))
            .filter(|it| !it.is_result)
        {
            binder.bind(parameter, Some(term))?;
        }
    }
    Ok(())
}

/// Checks some of a command's operands. One may be blank only because a stand-in has set nothing.
pub(super) fn check_values(
    services: &mut Services<'_>,
    name: &str,
    definition: &CommandDefinition,
    operands: &[Operand],
    arguments: &[Value],
) -> Done {
    let mut given = Vec::new();
    for ((keyword, element), operand) in
        Operands::new(name, operands, arguments).iter().zip(operands)
    {
        if element.word(services)?.is_empty() {
            let text = format!("{keyword} of {name} is blank, which the host may refuse");
            services.report(Diagnostic::warning("blank-operand", Span::NOWHERE, text));
        } else {
            given.push(operand.clone());
        }
    }
    bound(services, name, definition, &given, arguments, |binder, operands| {
        check_each(binder, definition, operands)
    })
}

fn definition_of(
    operation: &Operation,
    linker: &Linker<'_>,
) -> Result<std::rc::Rc<CommandDefinition>, Fault> {
    let id = Marked::of(&operation.operands).definition;
    linker
        .definition(id.ok_or_else(|| Linker::unlinkable(operation.name(), "it has no definition"))?)
}

/// A command of the library. The call of its program follows.
pub(super) fn command(operation: &Operation, linker: &Linker<'_>) -> Result<Implementation, Fault> {
    let definition = definition_of(operation, linker)?;
    let name = Name::new(operation.name());
    let marked = Marked::of(&operation.operands);
    let written = marked.written();
    let given = marked.given();
    Ok(Implementation::command(move |services, arguments| {
        Operands::new(&name, &written, arguments).list(services)?;
        bound(services, &name, &definition, &given, arguments, |binder, operands| {
            check_each(binder, &definition, operands)?;
            binder.broken(&definition, operands).map_or(Ok(()), Err)
        })
    }))
}

/// One parameter of such a command, as its program gets it.
pub(super) fn lay_out(operation: &Operation, linker: &Linker<'_>) -> Result<Implementation, Fault> {
    let definition = definition_of(operation, linker)?;
    let keyword = if let Some(Term::Word(keyword)) = operation.operand("keyword") {
        keyword.as_str()
    } else {
        ""
    };
    let parameter = definition
        .parameter(keyword)
        .cloned()
        .ok_or_else(|| Linker::unlinkable(operation.name(), "it has no such parameter"))?;
    let given: Vec<_> = operation
        .operand("value")
        .map(|term| Operand::named(keyword, term.clone()))
        .into_iter()
        .collect();
    Ok(Implementation::function(move |services, arguments| {
        let value = bound(
            services,
            &parameter.keyword,
            &definition,
            &given,
            arguments,
            |binder, operands| binder.bind(&parameter, operands.first().map(|it| &it.term)),
        )?;
        parameter.laid_out(&value).ok_or_else(|| {
            Fault::unsupported(format!("passing this value of {}", parameter.keyword))
        })
    }))
}
