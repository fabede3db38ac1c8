//! Which column of a table holds what.

use super::BaseRule;
use super::row::{Column, PartialAccess};
use crate::accesses::Role;
use crate::accesses::record::Op;
use crate::reading::{Base, Header, Notation};
use crate::{ColumnMap, Problem};

/// The error for a header that has a column for none of `roles`. It is named after the first.
pub(super) fn missing(roles: &[Role]) -> Problem {
    let names = roles.iter().flat_map(|role| role.names().all()).collect();
    Problem::MissingColumn { column: roles[0].names().own(), names }
}

/// What each column of a table holds.
pub(super) struct TableLayout {
    /// By column. One that is `None` is ignored.
    pub columns: Vec<Option<Column>>,
    /// What a row is before its cells are read.
    pub blank: PartialAccess,
    pub map: ColumnMap,
}

impl TableLayout {
    /// Takes the columns that the user has `given`, and finds the others in `header`.
    ///
    /// `notation` tells how the numbers of a column are written.
    pub fn new(
        header: &Header,
        given: &[(Role, String)],
        notation: impl Fn(usize) -> Notation,
        base_rule: BaseRule,
    ) -> Result<Self, Problem> {
        let assignments = assign_roles(header, given)?;
        let column_of = |roles: &[Role]| {
            let assignment = assignments.iter().find(|assignment| roles.contains(&assignment.role))?;
            Some(assignment.column)
        };
        let address = column_of(&[Role::Address]).ok_or_else(|| missing(&[Role::Address]))?;
        let size = column_of(&[Role::Size]);
        let op = column_of(&Role::OPS);
        // Under a header, only the user may say that there is no op.
        let is_op_given = given.iter().any(|(role, _)| Role::OPS.contains(role));
        if op.is_none() && header.width() > 0 && !is_op_given {
            return Err(missing(&[Role::Op, Role::IsWrite]));
        }
        let base = base_rule.decide(notation(address))?;

        let width =
            assignments.iter().map(|assignment| assignment.column + 1).fold(header.width(), usize::max);
        let mut columns = vec![None; width];
        for &Assignment { role, column } in &assignments {
            columns[column] = Some(match role {
                Role::Address => Column::Address(base),
                Role::IsWrite => Column::Flag { if_true: Op::Write, if_false: Op::Read },
                Role::IsRead => Column::Flag { if_true: Op::Read, if_false: Op::Write },
                Role::Op => Column::Op,
                Role::Size => Column::Size,
                Role::Pc if notation(column).base() == Base::Hex => Column::Pc(Base::Hex),
                Role::Pc => Column::Pc(base),
                Role::Tenant => Column::Tenant,
                Role::Object => Column::Object,
                Role::After => Column::After,
            });
        }

        let label_or = |column: Option<usize>, absent: &str| match column {
            Some(column) => header.label(column),
            None => absent.to_owned(),
        };
        let mut map = ColumnMap::default();
        map.push("address", header.label(address) + base.remark());
        map.push("size", label_or(size, "none"));
        map.push("op", label_or(op, ColumnMap::NO_OP));
        if let Some(unused) = header.unused(|column| columns[column].is_some()) {
            map.push("unused", unused);
        }

        let fixed_op = if op.is_none() { Some(Op::Read) } else { None };
        Ok(Self { columns, blank: PartialAccess::new(fixed_op), map })
    }
}

/// A role, and the column that plays it.
struct Assignment {
    role: Role,
    column: usize,
}

/// Gives the user's roles their columns, and then each other role the free column that `header` names for it.
fn assign_roles(header: &Header, given: &[(Role, String)]) -> Result<Vec<Assignment>, Problem> {
    let is_free = |assignments: &[Assignment], column| assignments.iter().all(|taken| taken.column != column);
    let mut assignments = Vec::new();
    // These have a column, or the user has said that they have none.
    let mut settled = Vec::new();
    for &(role, ref name) in given {
        settled.push(role);
        let Some(column) = header.resolve(name)? else { continue };
        if !is_free(&assignments, column) {
            return Err(Problem::Unrecognized(format!("--column gives {} two roles", header.label(column))));
        }
        assignments.push(Assignment { role, column });
    }
    for role in Role::ALL {
        let is_second_op = Role::OPS.contains(&role) && settled.iter().any(|other| Role::OPS.contains(other));
        if settled.contains(&role) || is_second_op {
            continue;
        }
        if let Some(column) = header.choose(role.names(), |column| is_free(&assignments, column))? {
            settled.push(role);
            assignments.push(Assignment { role, column });
        }
    }
    Ok(assignments)
}
