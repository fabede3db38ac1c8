//! A sweep's results: a row of figures for each combination of its keys.

use rustc_hash::FxHashMap;
use serde_json::Value;

pub(crate) struct GridRow {
    pub keys: Vec<String>,
    /// By column. It may end early.
    figures: Vec<Value>,
    pub error: Option<String>,
}

impl GridRow {
    pub fn figure(&self, column: usize) -> &Value {
        self.figures.get(column).unwrap_or(&Value::Null)
    }
}

/// A sweep's results, as a table and as plots.
pub struct Grid {
    pub(crate) title: String,
    pub(crate) keys: Vec<String>,
    /// The figures' names, as they first came.
    pub(crate) columns: Vec<String>,
    pub(crate) rows: Vec<GridRow>,
    column_of: FxHashMap<String, usize>,
}

impl Grid {
    /// A grid with these keys, and no rows.
    pub fn new(title: &str, keys: Vec<String>) -> Self {
        Self {
            title: title.to_owned(),
            keys,
            columns: Vec::new(),
            rows: Vec::new(),
            column_of: FxHashMap::default(),
        }
    }

    /// Adds a row with a value for each key. Nested figures get dotted names, and a list counts as its length.
    pub fn add(&mut self, keys: Vec<String>, figures: &Value, error: Option<String>) {
        let mut row = GridRow { keys, figures: Vec::new(), error };
        for (name, value) in figures.as_object().into_iter().flatten().filter(|(name, _)| *name != "schema") {
            let key = self.keys.iter().position(|key| key == name);
            let text = value.as_str().map_or_else(|| value.to_string(), str::to_owned);
            match key {
                // One point may stand for several values, as `design = "kona,unimem"` does.
                Some(key) if row.keys[key].contains(',') => row.keys[key] = text,
                Some(key) if value.is_string() || row.keys[key] == text => {}
                Some(_) => self.put(&mut row, &format!("result.{name}"), value),
                None => self.put(&mut row, name, value),
            }
        }
        self.rows.push(row);
    }

    fn put(&mut self, row: &mut GridRow, name: &str, value: &Value) {
        if let Value::Object(fields) = value {
            return fields.iter().for_each(|(field, value)| self.put(row, &format!("{name}.{field}"), value));
        }
        let column = self.column_of.get(name).copied().unwrap_or_else(|| {
            self.column_of.insert(name.to_owned(), self.columns.len());
            self.columns.push(name.to_owned());
            self.columns.len() - 1
        });
        row.figures.resize(row.figures.len().max(column + 1), Value::Null);
        row.figures[column] = value.as_array().map_or_else(|| value.clone(), |list| list.len().into());
    }
}
