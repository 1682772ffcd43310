//! ROUTINE and PERFORM, CALL and INVOKE. The core binds the arguments, by the conventions in
//! `crate::conventions`; here they are only checked against the caller's own definition.

use std::collections::HashMap;
use std::rc::Rc;

use quartet_base::convention::{Convention, Mode};
use quartet_base::diagnostic::Diagnostic;
use quartet_base::format::{Bytes, Format};
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{
    Argument, Callee, Expr, Home, Parameter, Passed, Place, Presence, ProcedureId, Prototype,
    Variable, Visibility,
};

use super::expression::Typed;
use super::names::{Record, Slot, mismatch};
use super::{Code, Lowered, Lowering, refuse};
use crate::conventions;
use crate::shape::{Category, Shape};
use crate::syntax::tree::{
    Call, Class, Expression, ExpressionKind, Name, RecordKind, Statement, StatementKind,
};

pub(super) struct Routine {
    pub name: Name,
    pub parameters: Vec<Parameter>,
    /// `None` until its ROUTINE statement is reached.
    pub code: Option<Code>,
    /// Its ROUTINE statement or a PERFORM of it, whichever came first.
    first_use: Option<Span>,
    performs: Vec<(usize, Span)>,
}

/// Known from the start, since a PERFORM may come before its ROUTINE.
#[derive(Default)]
pub(super) struct Routines {
    pub list: Vec<Routine>,
    by_name: HashMap<String, usize>,
}

impl Routines {
    pub(super) fn collect(&mut self, statements: &[Statement]) {
        for statement in statements {
            if let StatementKind::Routine(name, body) = &statement.kind {
                self.by_name.entry(name.key()).or_insert_with(|| {
                    let (parameters, code, first_use, performs) = Default::default();
                    self.list.push(Routine {
                        name: name.clone(),
                        parameters,
                        code,
                        first_use,
                        performs,
                    });
                    self.list.len() - 1
                });
                self.collect(body);
            }
        }
    }

    pub(super) fn name(&self, position: usize) -> Option<&Name> {
        self.list.get(position).map(|routine| &routine.name)
    }

    fn used(&mut self, name: &Name) -> Option<(usize, &mut Routine)> {
        let position = *self.by_name.get(&name.key())?;
        let routine = self.list.get_mut(position)?;
        routine.first_use.get_or_insert(name.span);
        Some((position, routine))
    }

    pub(super) fn check_unused(&self, defined: &Name) -> Lowered<()> {
        let routine =
            self.by_name.get(&defined.key()).and_then(|&position| self.list.get(position));
        let Some(used) = routine.and_then(|routine| routine.first_use) else { return Ok(()) };
        let error =
            "a routine's parameters must be defined before its ROUTINE and its first PERFORM";
        Err(Diagnostic::error("misplaced-statement", defined.span, error)
            .with_related(used, "it is used here")
            .into())
    }

    /// A warning for each PERFORM that closes a cycle.
    pub(super) fn recursions(&self) -> Vec<Diagnostic> {
        #[derive(Clone, Copy, PartialEq)]
        enum Visit {
            NotYet,
            Running,
            Done,
        }
        let mut visits = vec![Visit::NotYet; self.list.len()];
        let mut warnings = Vec::new();
        let mut stack: Vec<_> = (0..self.list.len()).rev().map(|routine| (routine, 0)).collect();
        while let Some((routine, followed)) = stack.pop() {
            if followed == 0 && visits[routine] != Visit::NotYet {
                continue;
            }
            let Some(&(callee, span)) = self.list[routine].performs.get(followed) else {
                visits[routine] = Visit::Done;
                continue;
            };
            visits[routine] = Visit::Running;
            stack.extend([(routine, followed + 1), (callee, 0)]);
            if visits[callee] == Visit::Running {
                let warning = format!(
                    "`{}` may still be running when it is performed here",
                    self.list[callee].name
                );
                let warning = Diagnostic::warning("recursive-perform", span, warning);
                warnings.push(warning.with_note("COBOL does not define where such a PERFORM returns to; here it returns to its caller"));
            }
        }
        warnings
    }
}

impl Slot {
    /// A parameter without a direction is INOUT.
    fn mode(&self) -> Mode {
        self.shape.usage.mode.unwrap_or(Mode::InOut)
    }

    pub(super) fn parameter(&self) -> Parameter {
        let presence =
            if self.shape.usage.is_optional { Presence::Optional } else { Presence::Required };
        Parameter { variable: self.variable, mode: self.mode(), presence }
    }
}

impl Lowering {
    pub(super) fn routine(&mut self, name: &Name, body: &[Statement], span: Span) -> Lowered<()> {
        let is_nested = self.code.depth > 1 || self.code.routine.is_some();
        let position = self.routines.used(name).map(|(position, _)| position);
        let inner = Code { routine: Some(position.unwrap_or(usize::MAX)), ..Code::default() };
        let outer = std::mem::replace(&mut self.code, inner);
        let interface = self.routine_interface(name);
        self.block(body);
        let code = std::mem::replace(&mut self.code, outer);
        let (false, Some((_, routine))) = (is_nested, self.routines.used(name)) else {
            self.names.excuse(name);
            return refuse(
                "misplaced-statement",
                span,
                "a ROUTINE may not be within another, or within any other block",
            );
        };
        if routine.code.replace(code).is_some() {
            let error = Diagnostic::error(
                "duplicate-name",
                name.span,
                format!("there are two routines `{name}`"),
            );
            return Err(error.with_related(routine.name.span, "the first is here").into());
        }
        routine.parameters =
            interface.iter().flat_map(|record| &record.slots).map(Slot::parameter).collect();
        Ok(())
    }

    fn routine_interface(&self, name: &Name) -> Option<Rc<Record>> {
        self.names
            .find_record(name)
            .filter(|record| record.kind == RecordKind::Parameters(Class::Routine))
    }

    pub(super) fn perform(&mut self, call: &Call, span: Span) -> Lowered<()> {
        let name = &call.callee;
        let arguments = match self.routine_interface(name) {
            Some(interface) => self.arguments(call, &interface)?,
            None if call.arguments.is_empty() => Vec::new(),
            None => return Err(self.names.undefined(name, || no_interface(name, "ROUTINE"))),
        };
        let Some((position, _)) = self.routines.used(name) else {
            let known = self.routines.list.iter().map(|routine| &routine.name.text);
            let error = || {
                Diagnostic::error(
                    "undefined-name",
                    name.span,
                    format!("there is no ROUTINE `{name}`"),
                )
            };
            return Err(self.names.undefined(name, || error().suggesting(&name.text, known)));
        };
        if let Some(caller) =
            self.code.routine.and_then(|caller| self.routines.list.get_mut(caller))
        {
            caller.performs.push((position, span));
        }
        let callee = Callee::Local(ProcedureId::new(position + 1));
        self.emit(span, ir::Call::new(span, callee, arguments, conventions::PERFORM).into());
        Ok(())
    }

    pub(super) fn call(&mut self, call: &Call, span: Span) -> Lowered<()> {
        let name = &call.callee;
        let interface = self.names.find_record(name).and_then(|record| match record.kind {
            RecordKind::Parameters(class) => Some((class, record)),
            _ => None,
        });
        let (class, interface) =
            interface.ok_or_else(|| self.names.undefined(name, || no_interface(name, "BATCH")))?;
        let mut arguments = Vec::new();
        match class {
            Class::Any => {}
            Class::Batch => self.only_in(&[class], "a CALL of a BATCH subprogram", span)?,
            Class::Cics => {
                self.only_in(&[class], "a CALL of a CICS subprogram", span)?;
                arguments = self.control_blocks(span);
            }
            Class::Routine => {
                return refuse(
                    "wrong-environment",
                    span,
                    format!("`{name}` is a ROUTINE, so PERFORM it"),
                );
            }
        }
        let mut written = self.arguments(call, &interface)?;
        for (argument, slot) in written.iter_mut().zip(&interface.slots) {
            match slot.shape.category {
                Category::Unspecified => self.pass_unchecked(argument, slot.mode()),
                _ => {
                    argument.prototype =
                        Some(Prototype { variable: slot.variable, mode: slot.mode() })
                }
            }
        }
        arguments.extend(written);
        self.interface.calls_out = true;
        self.call_by_name(name, arguments, conventions::CALL, span);
        Ok(())
    }

    /// Declares the parameter to be whatever the argument is, so that nothing is converted or reset.
    pub(super) fn pass_unchecked(&mut self, argument: &mut Argument, mode: Mode) {
        let Passed::Variable(place) = &argument.passed else { return };
        let Variable { format, home, .. } = *self.unit.variable(place.variable);
        let variable = if home == Home::OpenParameter {
            place.variable
        } else {
            self.hidden("unspecified", format)
        };
        argument.prototype = Some(Prototype {
            variable,
            mode: if mode == Mode::Input { mode } else { Mode::InOut },
        });
    }

    pub(super) fn invoke(&mut self, call: &Call, span: Span) -> Lowered<()> {
        self.only_in(&[Class::Cics], "INVOKE", span)?;
        let arguments = match &call.arguments[..] {
            [] => Vec::new(),
            [area] => match self.passed_variable(area)? {
                Some((place, _)) => vec![Argument::new(area.span, Passed::Variable(place))],
                None => {
                    return refuse(
                        "constant-argument",
                        area.span,
                        "INVOKE passes a record or a field",
                    );
                }
            },
            [_, extra, ..] => {
                return refuse("argument-count", extra.span, "INVOKE passes one area at most");
            }
        };
        let transfer_flag = Name { text: "JZ-XCTL".to_owned(), span };
        if let Some(Expression { kind: ExpressionKind::Generic(area), .. }) = call.arguments.first()
            && let Some(flag) = self.names.find_field(&area.key(), &transfer_flag)
            && flag.dimensions.is_empty()
        {
            let yes = Expression { kind: ExpressionKind::Text("Y".to_owned()), span };
            let yes = self.constant_for(&yes, &flag.shape)?;
            self.store(span, flag.variable, Expr::Constant(yes));
        }
        self.call_by_name(&call.callee, arguments, conventions::INVOKE, span);
        Ok(())
    }

    fn call_by_name(&mut self, name: &Name, arguments: Vec<Argument>, by: Convention, span: Span) {
        let callee = Callee::Named {
            name: Expr::text(self.encode(&name.key(), name.span)),
            qualifier: None,
        };
        let linkage =
            if by == conventions::INVOKE { ir::Linkage::Monitored } else { ir::Linkage::Usual };
        self.emit(span, ir::Call { linkage, ..ir::Call::new(span, callee, arguments, by) }.into());
    }

    fn arguments(&mut self, call: &Call, interface: &Record) -> Lowered<Vec<Argument>> {
        let given = call.arguments.len();
        let most = interface.slots.len();
        let fewest = interface
            .slots
            .iter()
            .rposition(|slot| !slot.shape.usage.is_optional)
            .map_or(0, |last| last + 1);
        if !(fewest..=most).contains(&given) {
            let wanted =
                if fewest == most { most.to_string() } else { format!("{fewest} to {most}") };
            let error = format!(
                "`{}` takes {wanted} argument{}, not {given}",
                call.callee,
                if most == 1 { "" } else { "s" }
            );
            let error = Diagnostic::error("argument-count", call.callee.span, error);
            return Err(error
                .with_related(interface.name().span, "its parameters are defined here")
                .into());
        }
        let mut arguments = Vec::new();
        for (written, slot) in call.arguments.iter().zip(&interface.slots) {
            let passed = self.passed(written, slot);
            arguments
                .push(Argument::new(written.span, self.report(passed).unwrap_or(Passed::Omitted)));
        }
        Ok(arguments)
    }

    fn passed(&mut self, written: &Expression, slot: &Slot) -> Lowered<Passed> {
        let wanted = &*slot.shape;
        let is_open = wanted.category == Category::Unspecified;
        let is_code = self.constant_in_context(written, wanted)?.is_some();
        let Some((place, found)) = (if is_code { None } else { self.passed_variable(written)? })
        else {
            return self.passed_value(written, slot);
        };
        let is_same_table = found.extents == wanted.extents
            && (found.format == wanted.format || found.extents.is_empty());
        let fits = found.category == wanted.category
            || found.category == Category::Unspecified && wanted.category == Category::Text;
        if !is_open && !is_same_table {
            let error =
                format!("this does not have the dimensions and format of `{}`", wanted.name);
            return refuse("type-mismatch", written.span, error);
        }
        if slot.mode() != Mode::Input && !is_open && found.usage.is_constant {
            return refuse(
                "constant-changed",
                written.span,
                format!("`{}` is a CONSTANT", found.name),
            );
        }
        match (is_open || fits, slot.mode()) {
            (true, _) => Ok(Passed::Variable(place)),
            (false, Mode::Input) if found.category == Category::DateTime => {
                self.passed_value(written, slot)
            }
            (false, _) => Err(mismatch(found.category, written.span, wanted)),
        }
    }

    fn passed_value(&mut self, written: &Expression, slot: &Slot) -> Lowered<Passed> {
        let wanted = &*slot.shape;
        let is_open = wanted.category == Category::Unspecified;
        if slot.mode() != Mode::Input && !(is_open && wanted.usage.mode.is_none()) {
            let error = format!("`{}` is not an INPUT parameter, so it needs a field", wanted.name);
            let error = Diagnostic::error("constant-argument", written.span, error);
            return Err(error.with_related(wanted.name.span, "it is defined here").into());
        }
        let value = self.operand_for(written, wanted)?;
        if is_open {
            let Some(text) = value.expr.as_text().filter(|text| !text.is_empty()) else {
                let construct =
                    "an UNSPECIFIED argument that is neither a field nor a string constant";
                return Err(Diagnostic::unsupported(written.span, construct).into());
            };
            let format = Format::Text(Bytes::of(text));
            let copy = self.hidden("constant", format);
            self.store(written.span, copy, value.expr);
            return Ok(Passed::Variable(copy.into()));
        }
        let is_part = value.category == Category::DateTime
            && matches!(wanted.category, Category::Date | Category::Time);
        if value.category != wanted.category && !is_part || !wanted.extents.is_empty() {
            return Err(mismatch(value.category, written.span, wanted));
        }
        Ok(Passed::Value(self.converted(Typed { shape: None, ..value }, wanted)?, None))
    }

    /// The storage that an argument names, if it names any, and its shape as passed.
    fn passed_variable(&mut self, written: &Expression) -> Lowered<Option<(Place, Shape)>> {
        let reference = match &written.kind {
            ExpressionKind::Generic(record) => {
                let (record, whole) = self.whole_record(record)?;
                return Ok(Some((
                    whole.into(),
                    Shape::plain(record.name().clone(), record.shape.format, Category::Text),
                )));
            }
            ExpressionKind::Reference(reference) if self.predefined(reference)?.is_none() => {
                reference
            }
            _ => return Ok(None),
        };
        let field = self.field(reference)?;
        let mut shape =
            Shape::plain(field.shape.name.clone(), field.shape.format, field.shape.category);
        shape.usage.is_constant = field.shape.usage.is_constant;
        let is_whole_table =
            !field.dimensions.is_empty() && field.dimensions.len() == field.shape.extents.len();
        if !(is_whole_table && reference.subscripts.is_empty()) {
            return Ok(Some((self.element(reference)?.place, shape)));
        }
        let home = Home::Within { base: field.variable, offset: Bytes(0) };
        let bytes = Variable::new(
            &field.label,
            field.shape.name.span,
            Format::Text(field.shape.size()),
            home,
        );
        let bytes = self.unit.declare(Variable { visibility: Visibility::Container, ..bytes });
        Ok(Some((bytes.into(), Shape { extents: field.shape.extents.clone(), ..shape })))
    }
}

fn no_interface(name: &Name, class: &str) -> Diagnostic {
    Diagnostic::error(
        "undefined-name",
        name.span,
        format!("the parameters of `{name}` are not defined above this line"),
    )
    .with_hint(format!("write or COPY `DEFINE {name} PARAMETERS {class} DATA(...);` first"))
}
