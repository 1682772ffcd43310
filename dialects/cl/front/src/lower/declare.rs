//! PGM and DCL: parameters, variables and their storage.

use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{Bytes, Format};
use quartet_base::number::Digits;
use quartet_base::source::Span;
use quartet_ir::{Action, Constant, Expr, Home, Initial, Lifetime, Place, Variable, VariableId};

use super::formats::{BAD_DECLARATION, DecimalLimit};
use super::lowerer::{Lowered, Lowerer, Reported};
use super::operands::{BAD_OPERAND, Given, Parameters};
use crate::conventions::ACTIVATION_GROUP;
use crate::operations::Intrinsic;
use crate::syntax::{Command, Item, ItemKind, Name, WrittenOperand};

const DCL: Parameters<'_> =
    Parameters::new(&["VAR", "TYPE", "LEN", "VALUE"], &["STG", "BASPTR", "DEFVAR", "ADDRESS"]);
const LONGEST_NAME: usize = 10;
const MOST_PARAMETERS: usize = 255;

/// A view whose base may be declared further down.
struct Pending<'c> {
    name: Name,
    format: Format,
    base: &'c WrittenOperand<'c>,
    storage: Storage,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Storage {
    Automatic,
    Defined,
    Based,
}

impl Lowerer<'_> {
    pub(super) fn declare_all(&mut self, declarations: &[&Command]) {
        let mut views = Vec::new();
        let mut addresses = Vec::new();
        for &command in declarations {
            let _ = match command.name.text.as_str() {
                "PGM" => self.program_head(command),
                "DCL" => self.declare(command, &mut views, &mut addresses),
                "DCLF" => self.declare_file(command),
                "DCLPRCOPT" => self.processing_options(command),
                _ => Ok(()),
            };
        }
        self.declare_views(views);
        for name in self.parameters.clone() {
            let _ = self.variable(&name.text, name.span);
        }
        for (pointer, operand) in addresses {
            let _ = self.initial_address(pointer, operand);
        }
    }

    fn program_head(&mut self, command: &Command) -> Lowered<()> {
        let given = self.operands(command, &Parameters::new(&["PARM"], &[]))?;
        for item in given.get("PARM").iter().flat_map(|list| list.items) {
            let name = self.variable_name(std::slice::from_ref(item), item.span)?;
            if self.is_parameter(&name) {
                let text = format!("{} is listed twice", name.text);
                return self.error(BAD_DECLARATION, name.span, text);
            }
            if self.parameters.len() == MOST_PARAMETERS {
                let text = format!("a program may have at most {MOST_PARAMETERS} parameters");
                return self.error(BAD_DECLARATION, name.span, text);
            }
            self.parameters.push(name);
        }
        Ok(())
    }

    fn processing_options(&mut self, command: &Command) -> Lowered<()> {
        let option =
            |keyword| command.operands.iter().find(|operand| operand.keyword == Some(keyword));
        let word = |keyword| option(keyword)?.items.first()?.word();
        if word("DFTACTGRP") == Some("*NO") {
            let group = word("ACTGRP").filter(|group| *group != "*STGMDL").unwrap_or("QILE");
            self.unit.define(ACTIVATION_GROUP, &group);
        }
        if let Some(operand) = option("SUBRSTACK") {
            match self.constant_integer(operand.items, operand.span)? {
                depth @ 20..=9999 => self.flow.subroutine_stack = Some(depth as u32),
                _ => {
                    let text = "SUBRSTACK must be from 20 to 9999";
                    return self.error(BAD_OPERAND, operand.span, text);
                }
            }
        }
        Ok(())
    }

    pub(super) fn variable_name(&mut self, items: &[Item], span: Span) -> Lowered<Name> {
        match items {
            [Item { kind: ItemKind::Variable(text), span, .. }] => {
                Ok(Name { text: (*text).into(), span: *span })
            }
            [Item { kind: ItemKind::Word(word), span, .. }] if !word.starts_with('*') => self
                .report(
                    Diagnostic::error(BAD_OPERAND, *span, "a variable must stand here")
                        .with_hint(format!("did you mean `&{word}`?")),
                ),
            _ => self.error(BAD_OPERAND, span, "a variable must stand here"),
        }
    }

    fn is_parameter(&self, name: &Name) -> bool {
        self.parameters.iter().any(|parameter| parameter.text == name.text)
    }

    fn declare<'c>(
        &mut self,
        command: &'c Command<'c>,
        views: &mut Vec<Pending<'c>>,
        addresses: &mut Vec<(VariableId, &'c WrittenOperand<'c>)>,
    ) -> Lowered<()> {
        let given = self.operands(command, &DCL)?;
        let operand = self.required(&given, "VAR")?;
        let name = self.variable_name(operand.items, operand.span)?;
        let declared = self.declare_named(&given, &name, views);
        if declared.is_err() {
            self.faulty_names.push(name.text);
        }
        addresses.extend(declared?.zip(given.get("ADDRESS")));
        Ok(())
    }

    fn declare_named<'c>(
        &mut self,
        given: &Given<'c>,
        name: &Name,
        views: &mut Vec<Pending<'c>>,
    ) -> Lowered<Option<VariableId>> {
        if name.text.chars().count() > LONGEST_NAME + 1 && !self.variables.contains_key(&name.text)
        {
            let text = format!("a variable's name may have at most {LONGEST_NAME} characters");
            return self.error(BAD_DECLARATION, name.span, text);
        }
        let operand = self.required(given, "TYPE")?;
        let kind = self.choice(
            operand.items,
            operand.span,
            &["*CHAR", "*DEC", "*LGL", "*INT", "*UINT", "*PTR"],
        )?;
        let storage = match given
            .get("STG")
            .map(|stg| self.choice(stg.items, stg.span, &["*AUTO", "*DEFINED", "*BASED"]))
            .transpose()?
        {
            Some("*DEFINED") => Storage::Defined,
            Some("*BASED") => Storage::Based,
            _ => Storage::Automatic,
        };
        self.check_combination(given, name, kind, storage)?;
        let value = given.get("VALUE").map(|value| self.initial_value(value, kind)).transpose()?;
        let format = match (given.get("LEN"), &value) {
            (Some(length), _) => {
                self.sized_format(kind, length.items, length.span, DecimalLimit(Digits(15)))?
            }
            (None, Some(Constant::Text(text))) if kind == "*CHAR" => {
                Format::Text(Bytes::of(text).max(Bytes(1)))
            }
            (None, Some(value)) if kind == "*DEC" => self.format_of_number(value, given)?,
            (None, _) => self.sized_format(kind, &[], name.span, DecimalLimit(Digits(15)))?,
        };
        if let Some(base) = given.get("DEFVAR").or(given.get("BASPTR")) {
            views.push(Pending { name: name.clone(), format, base, storage });
            return Ok(None);
        }
        let initial = match value.zip(given.get("VALUE")) {
            Some((value, operand)) => Initial::Each(self.fitted(value, format, operand.span)?),
            None => Initial::Cleared,
        };
        self.declare_own(name, format, initial).map(Some)
    }

    fn check_combination(
        &mut self,
        given: &Given<'_>,
        name: &Name,
        kind: &str,
        storage: Storage,
    ) -> Lowered<()> {
        let has = |keyword| given.get(keyword).is_some();
        let is_pointer = kind == "*PTR";
        let is_parameter = self.is_parameter(name);
        let is_view = storage != Storage::Automatic;
        let rules = [
            (
                has("VALUE") && is_parameter,
                "VALUE",
                Some("CPD0702"),
                "a parameter gets its value from the caller, so it may have no VALUE",
            ),
            (has("VALUE") && is_pointer, "VALUE", Some("CPD084A"), "a pointer may have no VALUE"),
            (
                has("VALUE") && is_view,
                "VALUE",
                Some("CPD084B"),
                "a defined or based variable may have no VALUE",
            ),
            (has("LEN") && is_pointer, "LEN", Some("CPD0849"), "a pointer may have no LEN"),
            (
                has("DEFVAR") && storage != Storage::Defined,
                "DEFVAR",
                Some("CPD086D"),
                "DEFVAR needs STG(*DEFINED)",
            ),
            (
                !has("DEFVAR") && storage == Storage::Defined,
                "STG",
                Some("CPD086C"),
                "STG(*DEFINED) needs DEFVAR",
            ),
            (
                !has("BASPTR") && storage == Storage::Based,
                "STG",
                Some("CPD084D"),
                "STG(*BASED) needs BASPTR",
            ),
            (
                has("BASPTR") && storage != Storage::Based,
                "BASPTR",
                Some("CPD084E"),
                "BASPTR needs STG(*BASED)",
            ),
            (
                has("ADDRESS") && !is_pointer,
                "ADDRESS",
                Some("CPD084C"),
                "only a pointer may have an ADDRESS",
            ),
            (
                has("ADDRESS") && (is_view || is_parameter),
                "ADDRESS",
                None,
                "only a pointer with storage of its own may have an ADDRESS",
            ),
            (is_view && is_parameter, "STG", None, "a parameter may not be defined or based"),
        ];
        let Some((_, keyword, id, text)) = rules.into_iter().find(|(is_broken, ..)| *is_broken)
        else {
            return Ok(());
        };
        let error = Diagnostic::error(
            BAD_DECLARATION,
            given.get(keyword).map_or(name.span, |operand| operand.span),
            text,
        );
        self.report(Diagnostic { id: id.map(str::to_owned), ..error })
    }

    /// Declares a variable with storage of its own, or a parameter. Declaring it again alike is
    /// allowed, as when a file has a field of the same name.
    pub(super) fn declare_own(
        &mut self,
        name: &Name,
        format: Format,
        initial: Initial,
    ) -> Lowered<VariableId> {
        let home =
            if self.is_parameter(name) { Home::Parameter } else { Home::Own(Lifetime::Unit) };
        self.add_variable(
            name,
            Variable { initial, ..Variable::new(name.text.as_str(), name.span, format, home) },
        )
    }

    pub(super) fn add_variable(&mut self, name: &Name, variable: Variable) -> Lowered<VariableId> {
        let Some(&id) = self.variables.get(&name.text) else {
            let id = self.unit.declare(variable);
            self.variables.insert(name.text.clone(), id);
            return Ok(id);
        };
        let earlier = &mut self.unit.variables[id.index()];
        if earlier.format == variable.format && earlier.home == variable.home {
            if matches!(earlier.initial, Initial::Cleared) {
                earlier.initial = variable.initial;
            }
            return Ok(id);
        }
        let error = Diagnostic::error(
            "duplicate-variable",
            name.span,
            format!("{} is declared again, as {}", name.text, variable.format),
        );
        let error =
            error.with_related(earlier.span, format!("first declared here, as {}", earlier.format));
        self.report(error)
    }

    /// Declares each view once its base stands, whatever their order in the source.
    fn declare_views(&mut self, mut views: Vec<Pending<'_>>) {
        loop {
            let has_base = |view: &Pending<'_>| match view.base.items.first().map(|item| &item.kind)
            {
                Some(ItemKind::Variable(base)) => self.variables.contains_key(*base),
                _ => true,
            };
            let (ready, waiting): (Vec<_>, Vec<_>) = views.into_iter().partition(has_base);
            let (due, is_last) = if ready.is_empty() { (&waiting, true) } else { (&ready, false) };
            for view in due {
                if self.declare_view(view).is_err() {
                    self.faulty_names.push(view.name.text.clone());
                }
            }
            if is_last {
                return;
            }
            views = waiting;
        }
    }

    /// A variable, and the number after it if there is one.
    fn variable_and_number(
        &mut self,
        operand: &WrittenOperand,
    ) -> Lowered<(VariableId, Option<i64>)> {
        let (first, rest) = operand.items.split_at_checked(1).ok_or(Reported)?;
        let name = self.variable_name(first, operand.span)?;
        let number =
            (!rest.is_empty()).then(|| self.constant_integer(rest, operand.span)).transpose()?;
        Ok((self.variable(&name.text, name.span)?, number))
    }

    fn declare_view(&mut self, view: &Pending<'_>) -> Lowered<VariableId> {
        let (base, position) = self.variable_and_number(view.base)?;
        let declared = self.unit.variable(base);
        let position = position.unwrap_or(1);
        let home = match view.storage {
            Storage::Based if declared.format == Format::Pointer => Home::Based { pointer: base },
            Storage::Based => {
                let text = format!("{} is not a pointer", declared.name);
                return self.error(BAD_DECLARATION, view.base.span, text);
            }
            _ if position >= 1
                && position - 1
                    <= i64::from(declared.size().0) - i64::from(view.format.size().0) =>
            {
                Home::Within { base, offset: Bytes(position as u32 - 1) }
            }
            _ if self.is_assumed(base) => Home::Own(Lifetime::Unit),
            _ => {
                let text = format!(
                    "{} from position {position} do not lie within the {} of {}",
                    view.format.size(),
                    declared.size(),
                    declared.name
                );
                return self.report(
                    Diagnostic::error(BAD_DECLARATION, view.base.span, text)
                        .with_related(declared.span, "declared here"),
                );
            }
        };
        self.add_variable(
            &view.name,
            Variable::new(view.name.text.as_str(), view.name.span, view.format, home),
        )
    }

    fn initial_address(&mut self, pointer: VariableId, operand: &WrittenOperand) -> Lowered<()> {
        if matches!(operand.items, [only] if only.word() == Some("*NULL")) {
            return Ok(());
        }
        let (target, offset) = self.variable_and_number(operand)?;
        let moved = Expr::operation(
            &Intrinsic::MovePointer,
            vec![Expr::Address(target.into()), Expr::integer(offset.unwrap_or(0))],
        );
        self.body.add_actions(operand.span, vec![Action::Assign(Place::from(pointer), moved)]);
        Ok(())
    }
}
