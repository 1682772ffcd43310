//! Screens and menus, and what they have in common with images: their names and their statements.

use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Access, Action, DefinitionId, VariableId, Visibility};

use super::lowerer::{Lowered, Lowerer, Reported};
use super::scope::Layout;
use super::types::{Type, Typed};
use crate::operations::layouts::{Layouts, PanelState};
use crate::operations::panel::Panel;
use crate::operations::shape::Shape;
use crate::operations::{Apply, hold};
use crate::syntax::ast::{
    self, Expr, LayoutKind, LayoutStatement, Name, Places, Reference, Sharing, Showing, Target,
};

/// An item named `PANEL:ITEM`, or all of a panel's as `PANEL:`, and the panels that it may be in.
struct Choice {
    name: ir::Expr,
    panels: Vec<(VariableId, Arc<Panel>)>,
    access: Access,
}

impl Lowerer<'_> {
    fn definition_of(&mut self, id: VariableId, panel: &Panel) -> DefinitionId {
        *self.defined_panels.entry(id).or_insert_with(|| self.unit.define(&panel.name, panel))
    }

    fn on_items(
        &mut self,
        choice: Choice,
        value: Option<ir::Expr>,
        operation: impl FnOnce(Vec<PanelState>) -> Layouts,
    ) -> ir::Expr {
        let mut arguments = vec![choice.name];
        arguments.extend(value);
        let among = choice.panels.iter().map(|(id, panel)| PanelState {
            panel: self.definition_of(*id, panel),
            state: hold(&mut arguments, ir::Expr::Refer((*id).into(), choice.access)),
        });
        operation(among.collect()).of(arguments)
    }

    fn change_item(
        &mut self,
        item: &Reference,
        operation: impl FnOnce(Vec<PanelState>) -> Layouts,
    ) -> Lowered<ir::Expr> {
        let (choice, _) = self.panel_item(item, Access::Update)?;
        Ok(self.on_items(choice, None, operation))
    }

    fn defined_at(&self, layout: &Layout) -> Span {
        match layout {
            Layout::Image(image) => image.name.span,
            Layout::Panel(id, _) => self.unit.variable(*id).span,
        }
    }

    pub(super) fn add_layout(
        &mut self,
        name: &Name,
        sharing: Sharing,
        layout: Layout,
    ) -> Lowered<()> {
        let word = layout.kind().word();
        if let Some(earlier) = self.routine.scope.layouts.insert(name.text.clone(), layout.clone())
        {
            return Err(self.redeclared(&name.text, name.span, self.defined_at(&earlier)));
        }
        if sharing != Sharing::Local
            && let Some(earlier) = self.commons.layouts.insert(name.text.clone(), layout)
        {
            let text = format!(
                "{} is defined as COMMON twice; here, write DECLARE {word} {0} COMMON",
                name.text
            );
            return Err(self.unlike_common(name.span, text, self.defined_at(&earlier)));
        }
        Ok(())
    }

    pub(super) fn share_layout(&mut self, kind: LayoutKind, name: &Name) -> Lowered<()> {
        let Some(layout) =
            self.commons.layouts.get(&name.text).filter(|it| it.kind() == kind).cloned()
        else {
            let text = format!("no earlier {} {} is defined as COMMON", kind.word(), name.text);
            return Err(self.error("common-mismatch", name.span, text));
        };
        match self.routine.scope.layouts.insert(name.text.clone(), layout.clone()) {
            Some(earlier) if self.defined_at(&earlier) != self.defined_at(&layout) => {
                Err(self.redeclared(&name.text, name.span, self.defined_at(&earlier)))
            }
            _ => Ok(()),
        }
    }

    pub(super) fn layout(&mut self, name: &Name) -> Lowered<Layout> {
        if let Some(layout) = self.routine.scope.layouts.get(&name.text) {
            return Ok(layout.clone());
        }
        if self.routine.scope.variables.contains_key(&name.text) {
            return Err(self.report(Diagnostic::unsupported(
                name.span,
                "object-oriented SOUL (a method call)",
            )));
        }
        let text = format!("this scope has no image, screen or menu {}", name.text);
        let error = Diagnostic::error("undefined-layout", name.span, text);
        let error = match self.commons.layouts.get(&name.text) {
            Some(common) => error.with_hint(format!(
                "write DECLARE {} {} COMMON",
                common.kind().word(),
                name.text
            )),
            None => error.suggesting(&name.text, self.routine.scope.layouts.keys()),
        };
        Err(self.report(error))
    }

    pub(super) fn wrong_layout(&mut self, name: &Name, wanted: LayoutKind) -> Reported {
        self.error(
            "undefined-layout",
            name.span,
            format!("{} is not defined by {}", name.text, wanted.word()),
        )
    }

    pub(super) fn define_panel(&mut self, written: &ast::Panel) -> Lowered<()> {
        for item in written.rows.iter().flatten() {
            self.encode(&item.text, written.name.span);
        }
        let panel = Panel::new(written).map_err(|error| self.report(error))?;
        let id = self.shared_cell(written.kind.word(), &written.name, written.sharing);
        if let Some(variable) = self.unit.variables.last_mut() {
            (variable.name, variable.visibility) =
                (format!("%{}", written.name.text), Visibility::Shown);
        }
        self.add_layout(&written.name, written.sharing, Layout::Panel(id, Arc::new(panel)))
    }

    fn panel(
        &mut self,
        name: &Name,
        kind: Option<LayoutKind>,
    ) -> Lowered<(VariableId, Arc<Panel>)> {
        match self.layout(name)? {
            Layout::Panel(id, panel) if kind.is_none_or(|kind| kind == panel.kind) => {
                Ok((id, panel))
            }
            _ => Err(self.wrong_layout(name, kind.unwrap_or(LayoutKind::Screen))),
        }
    }

    /// The item of this name among all the scope's screens and menus.
    fn any_panel(&self, name: ir::Expr, access: Access) -> Choice {
        let mut panels: Vec<_> = (self.routine.scope.layouts.values())
            .filter_map(|layout| {
                if let Layout::Panel(id, panel) = layout {
                    Some((*id, panel.clone()))
                } else {
                    None
                }
            })
            .collect();
        panels.sort_by_key(|(id, _)| *id);
        Choice { name, panels, access }
    }

    /// The item, and the type that it acts as.
    fn panel_item(&mut self, reference: &Reference, access: Access) -> Lowered<(Choice, Type)> {
        let (owner, item) = match &reference.target {
            Target::Item { owner, item } => (owner, item),
            Target::NamedItem(variable) => {
                let name = self.read(&Reference {
                    target: Target::Variable(variable.clone()),
                    ..reference.clone()
                })?;
                return Ok((self.any_panel(name.text(), access), Type::ANY_STRING));
            }
            Target::Variable(name) => return Err(self.wrong_layout(name, LayoutKind::Screen)),
        };
        self.subscripts(reference, 0)?;
        let (id, panel) = self.panel(owner, None)?;
        let Some((_, found)) = panel.item(&item.text) else {
            let text = format!("{} has no item {}", owner.text, item.text);
            return Err(self.report(
                Diagnostic::error("undefined-item", item.span, text)
                    .suggesting(&item.text, panel.names()),
            ));
        };
        let of = match found.is_number {
            true => Type::Fixed(0),
            false => Type::String {
                length: found.length,
                places: found.written.places.unwrap_or(Places::Free),
            },
        };
        let name = self.text_constant(&format!("{}:{}", owner.text, item.text), reference.span);
        Ok((Choice { name, panels: vec![(id, panel)], access }, of))
    }

    pub(super) fn read_panel_item(&mut self, reference: &Reference) -> Lowered<Typed> {
        let (choice, of) = self.panel_item(reference, Access::Read)?;
        let text =
            Typed::new(self.on_items(choice, None, |among| Layouts::Item { among }), Shape::TEXT);
        Ok(Typed::new(text.converted_to(of), of.shape()))
    }

    pub(super) fn assign_panel_item(
        &mut self,
        target: &Reference,
        value: &Expr,
    ) -> Lowered<Action> {
        let (choice, of) = self.panel_item(target, Access::Update)?;
        let value = Typed::new(self.value_for(value, Some(of))?.converted_to(of), of.shape());
        Ok(Action::Evaluate(
            self.on_items(choice, Some(value.text()), |among| Layouts::SetItem { among }),
        ))
    }

    /// `$CHKMOD` or `$CHKTAG`.
    pub(super) fn panel_inquiry(
        &mut self,
        name: &Name,
        arguments: &[Option<Expr>],
    ) -> Lowered<Typed> {
        let (screen, item) = match arguments {
            [Some(screen)] | [Some(screen), None] => (screen, ir::Expr::text(Vec::new())),
            [Some(screen), Some(item)] => (screen, self.text(item)?),
            _ => {
                return Err(self.error(
                    "argument-count",
                    name.span,
                    "this takes a screen's name, and perhaps an item's",
                ));
            }
        };
        let parts = vec![self.text(screen)?, self.text_constant(":", name.span), item];
        let choice = self.any_panel(ir::Expr::Concat(parts), Access::Read);
        let count = if name.text == "CHKMOD" {
            self.on_items(choice, None, |among| Layouts::CountModified { among })
        } else {
            self.on_items(choice, None, |among| Layouts::CountTagged { among })
        };
        Ok(Typed::new(count, Shape::WHOLE))
    }

    pub(super) fn layout_statement(
        &mut self,
        statement: &LayoutStatement,
        span: Span,
    ) -> Lowered<()> {
        let optional = |lowerer: &mut Self, text: &Option<Expr>| {
            text.as_ref().map_or(Ok(ir::Expr::UNSET), |text| lowerer.text(text))
        };
        let effect = match statement {
            LayoutStatement::Prepare(kind, name) => {
                match self.layout(name)? {
                    layout if kind.is_some_and(|kind| kind != layout.kind()) => {
                        return Err(self.wrong_layout(name, kind.unwrap_or(LayoutKind::Image)));
                    }
                    Layout::Image(image) => self.prepare_image(&image, span),
                    Layout::Panel(id, panel) => {
                        let prepared =
                            Layouts::Prepare { panel: self.definition_of(id, &panel) }.of([]);
                        self.emit(span, vec![Action::Assign(id.into(), prepared)]);
                    }
                }
                return Ok(());
            }
            LayoutStatement::Identify(name) => {
                return self.image(name).map(|image| self.activate(&image, None, span));
            }
            LayoutStatement::ReadImage { image, dataset, prompt } => {
                let dataset = optional(self, dataset)?;
                let prompt = optional(self, prompt)?;
                return self
                    .image(image)
                    .map(|image| self.read_image(&image, dataset, prompt, span));
            }
            LayoutStatement::WriteImage { image, dataset } => {
                let dataset = optional(self, dataset)?;
                return self.image(image).map(|image| self.write_image(&image, dataset, span));
            }
            LayoutStatement::OpenDataset { dataset, output } => {
                let operation = if *output { Layouts::OpenOutput } else { Layouts::OpenInput };
                operation.of([optional(self, dataset)?])
            }
            LayoutStatement::CloseDataset(dataset) => {
                Layouts::CloseDataset.of([optional(self, dataset)?])
            }
            LayoutStatement::Show { kind, name, showing, title } => {
                let (id, panel) = self.panel(name, *kind)?;
                let panel = self.definition_of(id, &panel);
                let operation = match *showing {
                    Showing::Print => Layouts::PrintPanel { panel },
                    showing => Layouts::ReadPanel { panel, showing },
                };
                operation.of([ir::Expr::Refer(id.into(), Access::Update), optional(self, title)?])
            }
            LayoutStatement::Tag(item) => self.change_item(item, |among| Layouts::Tag { among })?,
            LayoutStatement::ClearTag(item) => {
                self.change_item(item, |among| Layouts::ClearTag { among })?
            }
            LayoutStatement::Modify(item, looks) => {
                self.change_item(item, |among| Layouts::Modify { among, looks: *looks })?
            }
            LayoutStatement::ClearTags(screen) => {
                let panels = vec![self.panel(screen, Some(LayoutKind::Screen))?];
                let name = self.text_constant(&format!("{}:", screen.text), span);
                let choice = Choice { name, panels, access: Access::Update };
                self.on_items(choice, None, |among| Layouts::ClearTag { among })
            }
        };
        self.evaluate(span, effect);
        Ok(())
    }
}
