//! State that dialects keep in a run or in a frame.

use std::any::{Any, TypeId};

/// At most one value of each type. Each has its type beside it, so a search makes no virtual calls.
#[derive(Default)]
pub struct States(Vec<(TypeId, Box<dyn Any>)>);

impl States {
    pub fn get<T: Any>(&self) -> Option<&T> {
        self.0.iter().find(|(kind, _)| *kind == TypeId::of::<T>())?.1.downcast_ref()
    }

    #[inline(always)]
    pub fn get_or_make<T: Any>(&mut self, make: impl FnOnce() -> T) -> &mut T {
        let is_sought = |(kind, _): &(TypeId, _)| *kind == TypeId::of::<T>();
        let at = match self.0.first().is_some_and(is_sought) {
            true => 0,
            false => self.0.iter().position(is_sought).unwrap_or_else(|| self.add(make)),
        };
        #[expect(clippy::expect_used, reason = "the entry was just found or made by its type")]
        self.0[at].1.downcast_mut().expect("a state of the type sought")
    }

    #[cold]
    fn add<T: Any>(&mut self, make: impl FnOnce() -> T) -> usize {
        self.0.push((TypeId::of::<T>(), Box::new(make())));
        self.0.len() - 1
    }
}
