//! A sweep's results: a row of figures for each combination of its keys.

use rustc_hash::FxHashMap;
use serde_json::Value;

/// One combination of a sweep's keys, and what it gave.
pub(super) struct GridRow {
    /// The value of each key.
    pub keys: Vec<String>,
    /// The figure in each column. Columns that came after its last one are not listed.
    figures: Vec<Value>,
    pub error: Option<String>,
}

impl GridRow {
    /// It is `Null` where the row has no such figure.
    pub fn figure(&self, column: usize) -> &Value {
        self.figures.get(column).unwrap_or(&Value::Null)
    }
}

/// A sweep's results, as a table and as plots.
pub struct Grid {
    pub(super) title: String,
    pub(super) keys: Vec<String>,
    /// The figures' names, in the order in which they first came.
    pub(super) columns: Vec<String>,
    pub(super) rows: Vec<GridRow>,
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
        if let Value::Object(fields) = figures {
            for (name, value) in fields {
                if name != "schema" {
                    self.add_field(&mut row, name, value);
                }
            }
        }
        self.rows.push(row);
    }

    /// A field that has a key's name gets a column only if it says something that the key does not.
    fn add_field(&mut self, row: &mut GridRow, name: &str, value: &Value) {
        let Some(key) = self.keys.iter().position(|key| key == name) else {
            return self.put(row, name, value);
        };
        let text = match value {
            Value::String(text) => text.clone(),
            _ => value.to_string(),
        };
        if row.keys[key].contains(',') {
            // One point may stand for several values, as `design = "kona,unimem"` does.
            row.keys[key] = text;
        } else if !value.is_string() && row.keys[key] != text {
            self.put(row, &format!("result.{name}"), value);
        }
    }

    fn put(&mut self, row: &mut GridRow, name: &str, value: &Value) {
        let figure = match value {
            Value::Object(fields) => {
                for (field, value) in fields {
                    self.put(row, &format!("{name}.{field}"), value);
                }
                return;
            }
            Value::Array(list) => list.len().into(),
            _ => value.clone(),
        };
        let column = self.column_named(name);
        if row.figures.len() <= column {
            row.figures.resize(column + 1, Value::Null);
        }
        row.figures[column] = figure;
    }

    /// Adds the column if it is new.
    fn column_named(&mut self, name: &str) -> usize {
        if let Some(&column) = self.column_of.get(name) {
            return column;
        }
        let column = self.columns.len();
        self.columns.push(name.to_owned());
        self.column_of.insert(name.to_owned(), column);
        column
    }
}
