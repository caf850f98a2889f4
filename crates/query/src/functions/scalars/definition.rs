//! How a scalar function is written down: its names, the types that it takes, and what it does.

use std::collections::HashMap;
use std::hash::{Hash, Hasher};
use std::rc::Rc;
use std::sync::Arc;

use arrow::array::{ArrayRef, AsArray, new_null_array};
use arrow::datatypes::DataType;
use datafusion::common::{ScalarValue, internal_err, plan_datafusion_err};
use datafusion::error::Result;
use datafusion::logical_expr::simplify::{ExprSimplifyResult, SimplifyContext};
use datafusion::logical_expr::{
    ColumnarValue, Expr, ScalarFunctionArgs, ScalarUDF, ScalarUDFImpl, Signature, Volatility,
};

#[derive(Debug)]
pub(super) struct Definition {
    /// Each is a function of its own, so that a message has the name that the query used.
    pub(super) names: &'static [&'static str],
    /// Completes "`NAME` takes …".
    pub(super) takes: &'static str,
    /// From the types given, or `None` if they do not fit.
    pub(super) types: fn(&[DataType]) -> Option<Types>,
    pub(super) body: Body,
}

/// What the arguments are cast to, and the type of the result.
pub(super) type Types = (Vec<DataType>, DataType);

#[derive(Debug)]
pub(super) enum Body {
    /// From one array for each argument.
    Computed(fn(&[ArrayRef]) -> Result<ArrayRef>),
    /// Into other functions, from the name, the arguments and their types. Nothing casts the outcome's parts.
    Rewritten(fn(&str, Vec<Expr>, &[DataType]) -> Expr),
}

impl Definition {
    pub(super) fn named(&'static self, name: &'static str) -> Arc<ScalarUDF> {
        let signature = Signature::user_defined(Volatility::Immutable);
        Arc::new(ScalarUDF::new_from_impl(Function { name, definition: self, signature }))
    }
}

#[derive(Debug)]
struct Function {
    name: &'static str,
    definition: &'static Definition,
    signature: Signature,
}

impl PartialEq for Function {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name && std::ptr::eq(self.definition, other.definition)
    }
}

impl Eq for Function {}

impl Hash for Function {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.name.hash(state);
    }
}

impl Function {
    fn types(&self, given: &[DataType]) -> Result<Types> {
        let mistake = || plan_datafusion_err!("`{}` takes {}", self.name, self.definition.takes);
        (self.definition.types)(given).ok_or_else(mistake)
    }
}

impl ScalarUDFImpl for Function {
    fn name(&self) -> &str {
        self.name
    }

    fn schema_name(&self, arguments: &[Expr]) -> Result<String> {
        let names: Vec<String> = arguments.iter().map(|argument| argument.schema_name().to_string()).collect();
        let is_operator = self.name.starts_with('-');
        Ok(if is_operator {
            names.join(&format!(" {} ", self.name))
        } else {
            format!("{}({})", self.name, names.join(","))
        })
    }

    fn signature(&self) -> &Signature {
        &self.signature
    }

    fn coerce_types(&self, given: &[DataType]) -> Result<Vec<DataType>> {
        Ok(self.types(given)?.0)
    }

    fn return_type(&self, given: &[DataType]) -> Result<DataType> {
        Ok(self.types(given)?.1)
    }

    fn should_evaluate_const(&self, _: &[&ScalarValue]) -> bool {
        matches!(self.definition.body, Body::Computed(_))
    }

    /// A computed function is tried on its constants, with nulls for the rest, so that `check` finds a bad pattern.
    fn simplify(&self, arguments: Vec<Expr>, context: &SimplifyContext) -> Result<ExprSimplifyResult> {
        let given = arguments.iter().map(|argument| context.get_data_type(argument)).collect::<Result<Vec<_>>>()?;
        let (types, _) = self.types(&given)?;
        match self.definition.body {
            Body::Rewritten(rewrite) => Ok(ExprSimplifyResult::Simplified(rewrite(self.name, arguments, &types))),
            // A call on constants alone may lie in a branch that is never taken.
            Body::Computed(_) if arguments.iter().all(|argument| argument.as_literal().is_some()) => {
                Ok(ExprSimplifyResult::Original(arguments))
            }
            Body::Computed(compute) => {
                let sample = |(argument, data_type): (&Expr, &DataType)| match argument.as_literal() {
                    Some(constant) => constant.cast_to(data_type)?.to_array(),
                    None => Ok(new_null_array(data_type, 1)),
                };
                compute(&arguments.iter().zip(&types).map(sample).collect::<Result<Vec<_>>>()?)?;
                Ok(ExprSimplifyResult::Original(arguments))
            }
        }
    }

    fn invoke_with_args(&self, call: ScalarFunctionArgs) -> Result<ColumnarValue> {
        let Body::Computed(compute) = self.definition.body else {
            return internal_err!("`{}` should have been rewritten", self.name);
        };
        // The optimiser may put an untyped null in an argument's place.
        let (types, _) = self.types(&call.args.iter().map(ColumnarValue::data_type).collect::<Vec<_>>())?;
        let array = |(value, to): (&ColumnarValue, _)| value.cast_to(to, None)?.into_array(call.number_rows);
        compute(&call.args.iter().zip(&types).map(array).collect::<Result<Vec<_>>>()?).map(ColumnarValue::Array)
    }
}

pub(super) fn text(given: &DataType) -> Option<DataType> {
    match given {
        DataType::Dictionary(_, values) => text(values),
        _ => (given.is_string() || given.is_null()).then_some(DataType::Utf8),
    }
}

pub(super) fn texts(given: &[DataType]) -> Option<Vec<DataType>> {
    given.iter().map(text).collect()
}

pub(super) fn whole(given: &DataType) -> Option<DataType> {
    (given.is_integer() || given.is_null()).then_some(DataType::Int64)
}

pub(super) fn strings(array: &ArrayRef) -> impl Iterator<Item = Option<&str>> {
    array.as_string::<i32>().iter()
}

/// Each row's pattern, path or unit, read only once however often it occurs.
pub(super) fn compiled<K: Copy + Eq + Hash, T>(
    sources: impl Iterator<Item = Option<K>>,
    compile: impl Fn(K) -> Result<T>,
) -> Result<Vec<Option<Rc<T>>>> {
    let (mut known, mut rows) = (HashMap::new(), Vec::<Option<Rc<T>>>::new());
    let mut previous = None;
    for source in sources {
        rows.push(match source {
            None => None,
            Some(_) if source == previous => rows.last().cloned().flatten(),
            Some(source) if let Some(found) = known.get(&source) => Some(Rc::clone(found)),
            Some(source) => Some(Rc::clone(known.entry(source).or_insert(Rc::new(compile(source)?)))),
        });
        previous = source;
    }
    Ok(rows)
}
