//! Subroutines: their definitions and declarations, and each CALL checked against them.

use std::sync::Arc;

use quartet_base::diagnostic::{Diagnostic, Severity};
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Action, Callee, Home, Lifetime, Passed, ProcedureId, Reach};

use super::lowerer::{Lowered, Lowerer, Reported, Routine};
use super::marks::{Enclosing, Identity};
use super::scope::{Form, Formal, FormalKind, List, Protection, Scope, Subroutine, Variable};
use super::types::{Defaults, OBJECT, TRUTH, Type};
use crate::catalog::Files;
use crate::convention::CONVENTION;
use crate::syntax::ast::{
    Argument, Block, Context, Declaration, Expr, ExprKind, Field, FieldName, Heading, Kind, Mode,
    Name, Parameter, ParameterKind, Statement, Unit,
};

const MOST_PARAMETERS: usize = 63;
/// Simple subroutines that may be open at once.
const DEEPEST_SIMPLE_CALL: u32 = 100_000;
const INCOMPATIBLE: &str = "M204.1725";

fn formals(heading: &Heading, defaults: &Defaults) -> Vec<Formal> {
    let formal = |parameter: &Parameter| Formal {
        span: parameter.span,
        mode: parameter.mode,
        kind: match &parameter.kind {
            ParameterKind::List(context) => FormalKind::List(context.clone()),
            ParameterKind::Variable(attributes) => FormalKind::Variable {
                of: defaults.complete(attributes.type_name),
                rank: attributes.dimensions.len(),
                no_field_save: attributes.no_field_save,
            },
        },
    };
    heading.parameters.iter().map(formal).collect()
}

impl Lowerer<'_> {
    /// Notes what statements need to know of those that come later.
    pub(super) fn survey(&mut self, block: &Block, defaults: &mut Defaults) {
        for statement in block {
            match &statement.kind {
                Kind::Declare(Declaration::Default(written)) => defaults.apply(*written),
                Kind::On(Unit::MissingFile | Unit::MissingMember, _)
                    if self.leaves_loop.is_none() =>
                {
                    self.leaves_loop = Some(self.temporary("leaves loop", statement.span, TRUTH));
                }
                Kind::ComplexSubroutine(heading, _) => {
                    let subroutine = Subroutine {
                        id: ProcedureId::new(self.subroutines.len() + 1),
                        definition: Identity::of(statement),
                        span: heading.name.span,
                        formals: formals(heading, defaults),
                        is_known: false,
                        first_call: None,
                    };
                    self.subroutines.entry(heading.name.text.clone()).or_insert(subroutine);
                }
                _ => {}
            }
            statement.blocks().into_iter().for_each(|block| self.survey(block, defaults));
        }
    }

    fn check_unnested(&mut self, span: Span) -> Lowered<()> {
        if self.routine.around.is_empty() && self.routine.id == ProcedureId::ENTRY {
            return Ok(());
        }
        Err(self
            .misplaced(span, "a subroutine cannot be defined within an ON unit or any other block"))
    }

    pub(super) fn simple_subroutine(&mut self, statement: &Statement, body: &Block) -> Lowered<()> {
        self.check_unnested(statement.span)?;
        if statement.label.is_none() {
            self.error("subroutine-label", statement.span, "a simple subroutine needs a label");
        }
        let name = statement.label.as_ref().map_or("", |label| &label.text).into();
        let body = self.enclosed(statement, Enclosing::SimpleSubroutine, body);
        self.routine.body.add(statement.span, ir::Subroutine { name, reach: Reach::Called, body });
        Ok(())
    }

    pub(super) fn complex_subroutine(
        &mut self,
        statement: &Statement,
        heading: &Heading,
        body: &Block,
    ) -> Lowered<()> {
        let name = &heading.name;
        let subroutine = self.subroutines.get_mut(&name.text).ok_or(Reported)?;
        subroutine.is_known = true;
        let subroutine = subroutine.clone();
        if subroutine.definition != Identity::of(statement) {
            return Err(self.redeclared(
                &format!("the subroutine {}", name.text),
                name.span,
                subroutine.span,
            ));
        }
        self.check_unnested(statement.span).ok();
        self.check_count(heading);
        if let Some(label) = &statement.label {
            self.error("subroutine-label", label.span, "a complex subroutine cannot have a label");
        }
        let outer =
            std::mem::replace(&mut self.routine, Routine::new(subroutine.id, Scope::default()));
        let named = heading.parameters.iter().zip(&subroutine.formals);
        let parameters =
            named.filter_map(|(parameter, formal)| self.parameter(parameter, formal)).collect();
        self.collect_labels(body);
        self.block(body);
        let body = std::mem::replace(&mut self.routine, outer).body.close();
        let procedure = ir::Procedure::new(&name.text, statement.span, CONVENTION, body);
        self.finished.push((subroutine.id, ir::Procedure { parameters, ..procedure }));
        Ok(())
    }

    fn check_count(&mut self, heading: &Heading) {
        if let Some(extra) = heading.parameters.get(MOST_PARAMETERS) {
            let text = format!("a subroutine has at most {MOST_PARAMETERS} parameters");
            self.error("too-many-parameters", extra.span, text);
        }
    }

    fn parameter(&mut self, parameter: &Parameter, formal: &Formal) -> Option<ir::Parameter> {
        let name = parameter.name.as_ref()?;
        let Parameter { span, mode, .. } = *parameter;
        let protection = if mode == Mode::Input { Protection::Input } else { Protection::None };
        let own = Home::Own(Lifetime::Local(self.routine.id));
        let (id, earlier) = match &formal.kind {
            &FormalKind::Variable { of, rank, no_field_save } => {
                let is_string = matches!(of, Type::String { .. });
                let home = match mode {
                    _ if rank > 0 => Home::OpenParameter,
                    Mode::Input => own,
                    _ if is_string => Home::OpenParameter,
                    _ => Home::Parameter,
                };
                let has_length = matches!(&parameter.kind, ParameterKind::Variable(it) if it.type_name.length.is_some());
                if has_length && mode != Mode::Input {
                    let text = "the length of an OUTPUT string is ignored: it has its caller's";
                    let note =
                        Diagnostic::warning("length-ignored", span, text).with_id("M204.1981");
                    self.diagnostics.push(Diagnostic { severity: Severity::Note, ..note });
                }
                let mut lowered =
                    ir::Variable::new(format!("%{}", name.text), span, of.format(), home);
                lowered.initial = of.initial();
                let id = self.unit.declare(lowered.with_extents(&vec![1; rank]));
                let variable = Variable { id, span, of, rank, no_field_save, protection };
                (
                    id,
                    self.routine
                        .scope
                        .variables
                        .insert(name.text.clone(), variable)
                        .map(|it| it.span),
                )
            }
            FormalKind::List(context) => {
                let files = self.files(context.as_ref(), span).unwrap_or_default();
                let home = if mode == Mode::Input { own } else { Home::Parameter };
                let id = self.unit.declare(ir::Variable::new(
                    format!("LIST {}", name.text),
                    span,
                    OBJECT,
                    home,
                ));
                let list = List { id, span, files, protection };
                (id, self.routine.scope.lists.insert(name.text.clone(), list).map(|it| it.span))
            }
        };
        if let Some(earlier) = earlier {
            self.redeclared(&name.text, name.span, earlier);
        }
        Some(ir::Parameter { variable: id, mode, presence: ir::Presence::Required })
    }

    pub(super) fn declare_subroutine(&mut self, heading: &Heading) -> Lowered<()> {
        self.check_count(heading);
        let Some(subroutine) = self.subroutines.get_mut(&heading.name.text) else {
            return Ok(());
        };
        subroutine.is_known = true;
        let Subroutine { formals: defined, span, .. } = subroutine.clone();
        let declared = formals(heading, &self.defaults);
        let mismatch = |here, there| {
            let text =
                format!("this declaration differs from the definition of {}", heading.name.text);
            Diagnostic::error("declaration-mismatch", here, text)
                .with_related(there, "it is defined so")
        };
        if declared.len() != defined.len() {
            return Err(self.report(mismatch(heading.name.span, span)));
        }
        for (declared, defined) in declared.iter().zip(&defined) {
            let is_alike = match (&declared.kind, &defined.kind) {
                (FormalKind::List(one), FormalKind::List(other)) => self
                    .files(one.as_ref(), declared.span)?
                    .is_same(&self.list_files(other.as_ref())),
                (
                    FormalKind::Variable { of, rank, no_field_save },
                    FormalKind::Variable { of: other, rank: other_rank, no_field_save: other_save },
                ) => {
                    of.agrees_with(*other)
                        && rank == other_rank
                        && (*rank == 0 || no_field_save == other_save)
                }
                _ => false,
            };
            if !is_alike || (declared.mode == Mode::Input) != (defined.mode == Mode::Input) {
                self.report(mismatch(declared.span, defined.span).with_id(INCOMPATIBLE));
            }
        }
        Ok(())
    }

    /// A list parameter's files. An error in naming them is reported at the definition.
    fn list_files(&mut self, context: Option<&Context>) -> Arc<Files> {
        self.catalog.resolve(context, Span::NOWHERE, self.host).unwrap_or_default()
    }

    pub(super) fn call(&mut self, name: &Name, arguments: &[Argument], span: Span) -> Lowered<()> {
        if self.routine.labels.get(name).is_some_and(|mark| mark.is_subroutine) {
            if !arguments.is_empty() {
                return Err(self.error(
                    "argument-count",
                    span,
                    "a simple subroutine takes no arguments",
                ));
            }
            let subroutine = name.text.as_str().into();
            self.emit(span, vec![Action::Gosub { subroutine, deepest: Some(DEEPEST_SIMPLE_CALL) }]);
            return Ok(());
        }
        let Some(subroutine) = self.subroutines.get(&name.text).cloned() else {
            if self.host.has_foreign_program(&name.text) {
                return self.foreign_call(name, arguments, span);
            }
            let text = format!("no subroutine {} can be called from here", name.text);
            let known = self.subroutines.keys().chain(self.routine.labels.subroutines());
            let error = Diagnostic::error("undefined-subroutine", name.span, text)
                .suggesting(&name.text, known);
            return Err(self.report(error));
        };
        if !subroutine.is_known {
            self.check_against_first_call(name, arguments, span);
        }
        let wanted = subroutine.formals.len();
        if arguments.len() != wanted {
            let text = format!("{} takes {wanted} arguments, not {}", name.text, arguments.len());
            let error = Diagnostic::error("argument-count", span, text);
            return Err(self.report(error.with_related(subroutine.span, "it is defined here")));
        }
        let pairs = arguments.iter().zip(&subroutine.formals).zip(1..);
        let passed: Vec<_> = pairs
            .map(|((argument, formal), number)| {
                self.argument(argument, formal, number, subroutine.is_known)
            })
            .collect();
        let passed = passed.into_iter().collect::<Lowered<_>>()?;
        self.emit(
            span,
            vec![ir::Call::new(span, Callee::Local(subroutine.id), passed, CONVENTION).into()],
        );
        Ok(())
    }

    fn check_against_first_call(&mut self, name: &Name, arguments: &[Argument], span: Span) {
        let form = |argument: &Argument| match argument {
            Argument::List(_) => Form::List,
            Argument::Value(value) => {
                self.whole_array(value).map_or(Form::Scalar, |it| Form::Array(it.rank))
            }
        };
        let forms: Vec<Form> = arguments.iter().map(form).collect();
        let Some(subroutine) = self.subroutines.get_mut(&name.text) else { return };
        let (first, first_forms) =
            subroutine.first_call.get_or_insert((span, forms.clone())).clone();
        if forms != first_forms {
            let text = format!(
                "the arguments differ in number or kind from an earlier call of {}",
                name.text
            );
            let error = Diagnostic::error("calls-disagree", span, text)
                .with_related(first, "the earlier call");
            self.report(
                error.with_hint("a DECLARE SUBROUTINE before both shows which of them is wrong"),
            );
        }
    }

    /// The array that an argument names without subscripts.
    pub(super) fn whole_array(&self, value: &Expr) -> Option<Variable> {
        let (name, reference) = value.as_variable()?;
        let variable = self.routine.scope.variables.get(&name.text)?;
        (variable.rank > 0 && reference.subscripts.is_empty()).then(|| variable.clone())
    }

    fn argument(
        &mut self,
        argument: &Argument,
        formal: &Formal,
        number: usize,
        is_known: bool,
    ) -> Lowered<ir::Argument> {
        let span = match argument {
            Argument::List(name) => name.span,
            Argument::Value(value) => value.span,
        };
        let passed = match (&formal.kind, argument) {
            (FormalKind::List(context), Argument::List(name)) => {
                self.list_argument(name, context.as_ref(), formal)?
            }
            (FormalKind::List(context), Argument::Value(value)) => match &value.kind {
                ExprKind::Field(Field {
                    name: FieldName::Written(text), occurrence: None, ..
                }) if is_known => self.list_argument(
                    &Name { text: text.clone(), span },
                    context.as_ref(),
                    formal,
                )?,
                _ => Err("it needs a list, written `LIST name`".to_owned()),
            },
            (FormalKind::Variable { .. }, Argument::List(_)) => {
                Err("it cannot take a list".to_owned())
            }
            (&FormalKind::Variable { of, rank: 0, .. }, Argument::Value(value)) => {
                self.scalar_argument(value, of, formal.mode)?
            }
            (&FormalKind::Variable { of, rank, no_field_save }, Argument::Value(value)) => {
                match self.whole_array(value) {
                    Some(array) if array.rank != rank => {
                        Err(format!("it has {rank} dimensions, not {}", array.rank))
                    }
                    Some(array) if !array.of.agrees_with(of) => {
                        Err(format!("it is an array of {of}, not of {}", array.of))
                    }
                    Some(array) if array.no_field_save != no_field_save => {
                        Err("both or neither must say NO FIELD SAVE".to_owned())
                    }
                    Some(array) => {
                        self.check_passable(formal.mode, array.protection, span, array.span)?;
                        Ok(Passed::Variable(array.id.into()))
                    }
                    None => Err("it needs a whole array".to_owned()),
                }
            }
        };
        passed.map(|passed| ir::Argument::new(span, passed)).map_err(|reason| {
            let text = format!("this does not fit parameter {number}: {reason}");
            let error = Diagnostic::error("argument-type", span, text).with_id(INCOMPATIBLE);
            self.report(error.with_related(formal.span, "the parameter is declared here"))
        })
    }

    fn check_passable(
        &mut self,
        mode: Mode,
        protection: Protection,
        span: Span,
        declared: Span,
    ) -> Lowered<()> {
        if mode == Mode::Input { Ok(()) } else { self.check_updatable(protection, span, declared) }
    }

    /// The inner error says why the argument does not fit.
    fn list_argument(
        &mut self,
        name: &Name,
        context: Option<&Context>,
        formal: &Formal,
    ) -> Lowered<Result<Passed, String>> {
        let Some(list) = self.routine.scope.lists.get(&name.text).cloned() else {
            let text =
                format!("the list {} must be declared or used before it is passed", name.text);
            return Err(self.error("undefined-list", name.span, text));
        };
        self.check_passable(formal.mode, list.protection, name.span, list.span)?;
        let files = self.list_files(context);
        Ok(match files.is_same(&list.files) {
            true => Ok(Passed::Variable(list.id.into())),
            false => Err(format!("it is a list in {files}, not in {}", list.files)),
        })
    }

    fn scalar_argument(
        &mut self,
        value: &Expr,
        of: Type,
        mode: Mode,
    ) -> Lowered<Result<Passed, String>> {
        if self.whole_array(value).is_some() {
            return Ok(Err("it cannot take a whole array".to_owned()));
        }
        let Some((name, reference)) = value.as_variable() else {
            if mode != Mode::Input {
                return Ok(Err("an OUTPUT parameter needs a %variable".to_owned()));
            }
            return Ok(Ok(Passed::Value(self.value_for(value, Some(of))?.converted_to(of), None)));
        };
        let (variable, place) = self.place(name, reference)?;
        if mode != Mode::Input && !variable.of.agrees_with(of) {
            return Ok(Err(format!(
                "an OUTPUT parameter of {of} cannot take a variable of {}",
                variable.of
            )));
        }
        self.check_passable(mode, variable.protection, value.span, variable.span)?;
        // The core converts a copy by its format alone, which does not show a string's DP, nor
        // that a Longstring must not be cut.
        if matches!(of, Type::String { .. }) && !matches!(variable.of, Type::String { .. }) {
            let loaded = super::types::Typed::new(ir::Expr::Load(place), variable.of.shape());
            return Ok(Ok(Passed::Value(loaded.converted_to(of), None)));
        }
        Ok(Ok(Passed::Variable(place)))
    }
}
