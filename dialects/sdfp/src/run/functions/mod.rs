//! The predefined functions.

mod arguments;
mod conversions;
mod environment;
mod on_strings;
mod on_variables;

use quartet_base::code_page::CodePage;
use quartet_base::value::Value;
use quartet_sdfp_front::syntax::functions::Function;
use quartet_services::Services;

pub(crate) use self::arguments::Arguments;
use super::values::Fallible;

pub(crate) enum Body {
    Pure(fn(CodePage, &mut Arguments<'_>) -> Fallible<Value>),
    Impure(fn(&mut Services<'_>, &mut Arguments<'_>) -> Fallible<Value>),
}

pub(crate) fn body(function: Function) -> Body {
    use Function::*;
    match function {
        Substring => Body::Impure(|services, given| on_strings::substring(services, given)),
        Sublist | SublistNumber | ExtendSdfList => Body::Impure(on_strings::on_sdf_list),
        Index | Verify | Length | UpperCase | LowerCase | Trim | Fill | Replace | ExtractField
        | Wildcard | Translate | TranslateBoolean | IsSdfList => Body::Pure(on_strings::call),
        String | Integer | Boolean | IsInteger | ToCLiteral | FromCLiteral | IsCLiteral
        | ToXLiteral | FromXLiteral | IsXLiteral | CharacterToInteger | IntegerToCharacter => {
            Body::Pure(conversions::call)
        }
        Msg => Body::Pure(environment::message),
        IsDeclared | IsInitialized | Size | Limit | CurrentType | FirstVariableName
        | NextVariableName => Body::Impure(on_variables::call),
        _ => Body::Impure(environment::call),
    }
}
