//! Operations that declare, assign and drop variables.

use std::rc::Rc;

use quartet_base::value::{Sharing, Value};
use quartet_sdfp_front::operations::variables::{Container, Element, OnVariables};
use quartet_services::Implementation;

use crate::run::declarations::{self, Shape};
use crate::run::job::Job;
use crate::run::values::{argument, decoded};
use crate::run::{iteration, proxies, variables};

pub(super) fn link(operation: OnVariables) -> Implementation {
    match operation {
        OnVariables::DeclareVariable {
            name,
            holds,
            initial,
            multiple,
            scope,
            importable,
            container,
        } => {
            let shape = Shape { holds, initial, multiple };
            Implementation::command(move |services, given| {
                let mut cell = shape.build(services, given)?;
                cell.sharing = sharing(importable);
                if let Some(Container { job_variable, state }) = container {
                    let job_variable = decoded(services, argument(given, job_variable))?;
                    proxies::contain(services, &mut cell, job_variable, state)?;
                }
                let declared = declarations::declare(services, &name, cell, scope)?;
                if matches!(shape.holds, Element::BySyscmd) {
                    services.state::<Job>().structures.waiting.push(declared);
                }
                Ok(())
            })
        }
        OnVariables::DeclareConstant { name, holds, value, scope, importable } => {
            let shape = Shape { holds, initial: value, multiple: None };
            Implementation::command(move |services, given| {
                let mut cell = shape.build(services, given)?;
                cell.constant = true;
                cell.sharing = sharing(importable);
                declarations::declare(services, &name, cell, scope).map(drop)
            })
        }
        OnVariables::DeclareElement { name, holds, initial, multiple } => {
            let shape = Shape { holds, initial, multiple };
            Implementation::command(move |services, given| {
                let cell = shape.build(services, given)?;
                declarations::declare_element(services, &name, cell)
            })
        }
        OnVariables::BeginStructure { layout } => Implementation::command(move |services, _| {
            declarations::begin_structure(services, layout.clone())
        }),
        OnVariables::EndStructure => {
            Implementation::command(|services, _| declarations::end_structure(services))
        }
        OnVariables::Set { target, mode } => Implementation::command(move |services, given| {
            variables::assign(services, &target, std::mem::take(&mut given[0]), mode)
        }),
        OnVariables::Import { name, from } => {
            Implementation::command(move |services, _| declarations::import(services, &name, from))
        }
        OnVariables::Delete { name } => Implementation::command(move |services, _| {
            declarations::delete(services, &name);
            Ok(())
        }),
        OnVariables::Free { target, elements } => {
            Implementation::command(move |services, given| match elements {
                Some(elements) => variables::free_elements(services, &target, elements, given),
                None => variables::free(services, &target),
            })
        }
        OnVariables::Sort { list, order } => {
            Implementation::command(move |services, _| variables::sort(services, &list, order))
        }
        OnVariables::For { variable, values } => {
            let variable = Rc::new(variable);
            Implementation::function(move |_, given| iteration::begin(&variable, &values, given))
        }
        OnVariables::NextValue => Implementation::function(|services, given| {
            iteration::advance(services, &given[0]).map(Value::Boolean)
        }),
        OnVariables::IsGiven => Implementation::function(|services, given| {
            let value = given[0].as_reference().and_then(|it| services.peek(it));
            Ok(Value::Boolean(!matches!(value, None | Some(Value::Unset))))
        }),
        OnVariables::PromptWhenRead { name, question, default } => {
            Implementation::command(move |services, given| {
                proxies::prompt(
                    services,
                    &name,
                    argument(given, question),
                    argument(given, default),
                )
            })
        }
    }
}

fn sharing(importable: bool) -> Sharing {
    if importable { Sharing::Importable } else { Sharing::default() }
}
