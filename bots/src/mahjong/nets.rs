//! Finds the nets of a bot that has several.

use std::sync::Arc;

use shiai_models::{Contract, Model, Signature};

use super::rank;
use crate::{BotError, Options, Resources};

pub struct Nets<'a> {
    resources: &'a Resources,
    /// The net that the user's `model` takes the place of.
    replaced: &'a str,
}

impl<'a> Nets<'a> {
    /// A `model` that says it is none of `names` is taken for a rank net, and fails as one.
    pub fn new(resources: &'a Resources, names: &[&'a str]) -> Result<Self, BotError> {
        let file = resources.model.as_deref().filter(|_| !names.is_empty());
        let signature = file.map(Model::read_file).transpose()?.and_then(|it| Signature::read(&it));
        let stated = signature.as_ref().and_then(|it| it.metadata("shiai.net"));
        let replaced = names.iter().copied().find(|&name| Some(name) == stated);
        Ok(Self { resources, replaced: replaced.unwrap_or(rank::CONTRACT.net) })
    }

    pub fn load(&self, contract: &Contract) -> Result<Arc<Model>, BotError> {
        let model = self.resources.model.clone().filter(|_| contract.net == self.replaced);
        Ok(Arc::new(Resources { model, ..*self.resources }.load_model(contract)?))
    }

    /// A net with an option of its own name, which gives a file or `none`. One that is not
    /// `built_in` is used only if the user gives it.
    pub fn optional(
        &self,
        contract: &Contract<'static>,
        built_in: bool,
        options: &mut Options,
    ) -> Result<Option<Arc<Model>>, BotError> {
        let Some(file) = options.take::<String>(contract.net)? else {
            let is_used = built_in || contract.net == self.replaced;
            return is_used.then(|| self.load(contract)).transpose();
        };
        if file.eq_ignore_ascii_case("none") {
            return Ok(None);
        }
        let resources = Resources { model: Some(file.into()), ..*self.resources };
        Ok(Some(Arc::new(resources.load_model(contract)?)))
    }
}
