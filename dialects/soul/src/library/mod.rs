//! The code of the $functions.

mod date_format;
mod dates;
mod edit;
mod function;
mod job;
mod numbers;
pub(crate) mod procedures;
mod strings;

use quartet_services::Implementation;

pub(crate) fn link(name: &str) -> Option<Implementation> {
    let areas = [
        strings::FUNCTIONS,
        numbers::FUNCTIONS,
        dates::FUNCTIONS,
        job::FUNCTIONS,
        procedures::FUNCTIONS,
    ];
    let function = areas.into_iter().flatten().find(|function| function.name == name)?;
    Some(function.implementation())
}

#[cfg(test)]
mod tests {
    use quartet_services::Work;
    use quartet_soul_front::operations::functions;

    #[test]
    fn every_declared_function_has_code_that_is_as_pure_as_declared() {
        for signature in functions::signatures() {
            let is_pure = super::link(&signature.name).map(|it| matches!(it.work, Work::Pure(_)));
            assert_eq!(is_pure, Some(signature.is_pure()), "{}", signature.name);
        }
    }
}
