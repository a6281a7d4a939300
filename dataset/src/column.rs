//! A file's values by column, for those who want arrays and not rows.

/// The values of one column, in the order of the rows.
#[derive(Clone, Debug, PartialEq)]
pub enum Column {
    /// Sizes, counts and indices.
    Whole(Vec<u64>),
    /// Runtimes, probabilities and seconds.
    Real(Vec<f64>),
    /// `true` or `false`.
    Flag(Vec<bool>),
    /// Names.
    Text(Vec<String>),
}

impl From<Vec<u64>> for Column {
    fn from(values: Vec<u64>) -> Self {
        Self::Whole(values)
    }
}

impl From<Vec<u32>> for Column {
    fn from(values: Vec<u32>) -> Self {
        Self::Whole(values.into_iter().map(u64::from).collect())
    }
}

impl From<Vec<usize>> for Column {
    fn from(values: Vec<usize>) -> Self {
        Self::Whole(values.into_iter().map(|value| value as u64).collect())
    }
}

impl From<Vec<f64>> for Column {
    fn from(values: Vec<f64>) -> Self {
        Self::Real(values)
    }
}

impl From<Vec<bool>> for Column {
    fn from(values: Vec<bool>) -> Self {
        Self::Flag(values)
    }
}

impl From<Vec<String>> for Column {
    fn from(values: Vec<String>) -> Self {
        Self::Text(values)
    }
}
