//! Who may use the DC4 referee.

use std::collections::HashMap;

use crate::Secret;

const MAX_USERS: usize = 10_000;

pub enum Users {
    /// Only these, each with its password.
    Listed(HashMap<String, Secret>),
    /// Any name, with this password.
    SharedPassword(Secret),
    /// Any name, which then keeps the first password that it used.
    FirstUse(HashMap<String, Secret>),
}

impl Users {
    pub(super) fn admit(&mut self, user: &str, password: &str) -> bool {
        if let Self::FirstUse(known) = self
            && known.len() < MAX_USERS
        {
            known.entry(user.to_owned()).or_insert_with(|| Secret::new(password));
        }
        match self {
            Self::Listed(known) | Self::FirstUse(known) => {
                known.get(user).is_some_and(|secret| secret.matches(password))
            }
            Self::SharedPassword(secret) => secret.matches(password),
        }
    }
}
