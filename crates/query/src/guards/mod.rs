//! A condition is tested only on the rows that the conditions beside it let through.
//!
//! In `WHERE n <> 0 AND 100 / n > 1` DataFusion computes both sides for a whole batch, unless few rows pass the first.
//! It also moves a condition below a join that would have dropped the row. Either way the query would fail or not by
//! how its data was cut.

mod held;
mod lazy;
mod risk;

pub(crate) use held::{hold, release};
pub(crate) use lazy::{one_after_another, short_circuit};
pub(crate) use risk::{is_likely_to_fail, must_stay_in_place};
