//! Screens and menus, and what they have in common with images: their names and their statements.

use std::sync::Arc;

use quartet_base::diagnostic::Diagnostic;
use quartet_base::source::Span;
use quartet_ir as ir;
use quartet_ir::{Access, Action, VariableId, Visibility};

use super::scope::Layout;
use super::types::{Shape, Type, Typed};
use super::{Lowered, Lowerer, Reported};
use crate::runtime::panel::{self, Choice, ItemChange, Panel};
use crate::runtime::{dialogue, image};
use crate::syntax::ast::{
    self, Expr, LayoutKind, LayoutStatement, Name, Places, Reference, Sharing, Target,
};

impl Lowerer<'_> {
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
        let panel = Panel::new(written, self.page).map_err(|error| self.report(error))?;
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
        let text = Typed::new(panel::read(choice), Shape::TEXT);
        Ok(Typed::new(text.converted_to(of), of.shape()))
    }

    pub(super) fn assign_panel_item(
        &mut self,
        target: &Reference,
        value: &Expr,
    ) -> Lowered<Action> {
        let (choice, of) = self.panel_item(target, Access::Update)?;
        let value = Typed::new(self.value_for(value, Some(of))?.converted_to(of), of.shape());
        Ok(Action::Evaluate(panel::change(choice, ItemChange::Value, value.text())))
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
            panel::count_modified(choice)
        } else {
            panel::count_tagged(choice)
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
        let change = |lowerer: &mut Self, item, change| {
            Ok(panel::change(lowerer.panel_item(item, Access::Update)?.0, change, ir::Expr::UNSET))
        };
        let effect = match statement {
            LayoutStatement::Prepare(kind, name) => {
                match self.layout(name)? {
                    layout if kind.is_some_and(|kind| kind != layout.kind()) => {
                        return Err(self.wrong_layout(name, kind.unwrap_or(LayoutKind::Image)));
                    }
                    Layout::Image(image) => self.prepare_image(&image, span),
                    Layout::Panel(id, panel) => drop(
                        self.emit(span, vec![Action::Assign(id.into(), panel::prepared(panel))]),
                    ),
                }
                return Ok(());
            }
            LayoutStatement::Identify(name) => {
                return self.image(name).map(|image| self.activate(&image, None, span));
            }
            LayoutStatement::ReadImage { image, dataset, prompt } => {
                let (dataset, prompt) = (optional(self, dataset)?, optional(self, prompt)?);
                return self
                    .image(image)
                    .map(|image| self.read_image(&image, dataset, prompt, span));
            }
            LayoutStatement::WriteImage { image, dataset } => {
                let dataset = optional(self, dataset)?;
                return self.image(image).map(|image| self.write_image(&image, dataset, span));
            }
            LayoutStatement::OpenDataset { dataset, output } => {
                image::open_dataset(optional(self, dataset)?, *output)
            }
            LayoutStatement::CloseDataset(dataset) => {
                image::close_dataset(optional(self, dataset)?)
            }
            LayoutStatement::Show { kind, name, showing, title } => {
                let (id, panel) = self.panel(name, *kind)?;
                dialogue::show(
                    panel,
                    *showing,
                    ir::Expr::Refer(id.into(), Access::Update),
                    optional(self, title)?,
                )
            }
            LayoutStatement::Tag(item) => change(self, item, ItemChange::Tag(true))?,
            LayoutStatement::ClearTag(item) => change(self, item, ItemChange::Tag(false))?,
            LayoutStatement::Modify(item, looks) => change(self, item, ItemChange::Looks(*looks))?,
            LayoutStatement::ClearTags(screen) => {
                let panels = vec![self.panel(screen, Some(LayoutKind::Screen))?];
                let name = self.text_constant(&format!("{}:", screen.text), span);
                panel::change(
                    Choice { name, panels, access: Access::Update },
                    ItemChange::Tag(false),
                    ir::Expr::UNSET,
                )
            }
        };
        self.evaluate(span, effect);
        Ok(())
    }
}
