//! SHOW-VARIABLE.

use quartet_base::code_page::CodePage;
use quartet_base::value::Value;
use quartet_sdfp_front::operations::input_output::{Names, Style, Values};
use quartet_sdfp_front::path::Path;
use quartet_sdfp_front::syntax::lexemes::{exactly, input, path};
use quartet_services::Services;

use super::complex::{Complex, Key};
use super::values::{Fallible, spelt};
use super::{proxies, variables};
use crate::text::literals::{to_c_literal, to_x_literal};

/// The lines for some variables or, without any, for all visible ones that have a value.
pub(crate) fn lines(
    services: &mut Services<'_>,
    paths: &[Path],
    style: Style,
) -> Fallible<Vec<String>> {
    let mut all = Vec::new();
    if paths.is_empty() {
        let names =
            services.visible_names().into_iter().map(|symbol| services.names().name(symbol));
        all.extend(names.filter_map(|name| exactly(input(name), path)));
        all.sort_by_cached_key(|path| services.page().encode_known(&path.root));
    }
    let mut lines = Vec::new();
    for path in paths.iter().chain(&all) {
        let variable = variables::reference(services, &path.root);
        let held = variables::inspect(services, path)?.map(|cell| cell.value);
        let value = match held {
            Some(Value::Unset) if !proxies::is_job_variable(services, &variable) => {
                if paths.is_empty() || style.values == Values::None {
                    Value::Unset
                } else {
                    variables::read(services, path)?
                }
            }
            _ => variables::read(services, path)?,
        };
        let name = variables::spelt(&path.root, &variables::keys(services, path)?);
        add(style, &name, &value, services.page(), &mut lines)?;
    }
    Ok(lines)
}

fn add(
    style: Style,
    name: &str,
    value: &Value,
    page: CodePage,
    lines: &mut Vec<String>,
) -> Fallible {
    if let Some(complex) = value.as_object::<Complex>() {
        return complex.parts().try_for_each(|(key, part)| {
            let name = match (complex, key) {
                (Complex::List { .. }, Key::Index(_))
                    if style.names != Names::FullWithListIndex =>
                {
                    format!("{name}(*LIST)")
                }
                _ => format!("{name}{key}"),
            };
            add(style, &name, &part.value, page, lines)
        });
    }
    let name =
        if style.names == Names::Element { name.rsplit('.').next().unwrap_or(name) } else { name };
    let shown = match (style.values, value) {
        (Values::None, _) => None,
        (_, Value::Unset) => return Ok(()),
        (Values::CLiteral, Value::Text(text)) => Some(to_c_literal(text)),
        (Values::XLiteral, Value::Text(text)) => Some(to_x_literal(text, page)),
        _ => Some(spelt(value.clone(), page)?),
    };
    lines.push(match (style.names, shown.map(|shown| page.decode(&shown))) {
        (Names::None, shown) => shown.unwrap_or_default(),
        (_, None) => name.to_owned(),
        (_, Some(shown)) if shown.is_empty() => format!("{name} ="),
        (_, Some(shown)) => format!("{name} = {shown}"),
    });
    Ok(())
}
