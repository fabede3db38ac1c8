//! Parsers for the values of options that several commands share.

/// Above this, a number in floating point may not fit 64 bits.
const MAX_SCIENTIFIC: f64 = 1e19;

/// The value of `--set`: a key and its value.
pub fn assignment(text: &str) -> Result<(String, String), String> {
    let (key, value) = text.split_once('=').ok_or("write it as KEY=VALUE, such as dma.base_latency=200")?;
    Ok((key.to_owned(), value.to_owned()))
}

/// The value of `--column`: a role and its column. `role_named` knows the command's roles.
pub fn column<Role>(
    text: &str,
    role_named: fn(&str) -> Result<Role, String>,
) -> Result<(Role, String), String> {
    let (role, column) = text.split_once('=').ok_or("write it as ROLE=NAME, such as size=bytes or size=3")?;
    Ok((role_named(role)?, column.to_owned()))
}

/// A count as reports print it, or as code does: `600,000`, `600_000` or `6e5`.
pub fn count(text: &str) -> Result<u64, String> {
    let digits = text.replace([',', '_'], "");
    if let Ok(count) = digits.parse() {
        return Ok(count);
    }
    match digits.parse::<f64>() {
        Ok(number) if number.fract() == 0.0 && (0.0..MAX_SCIENTIFIC).contains(&number) => Ok(number as u64),
        _ => Err("write a whole number, such as 600000 or 6e5".to_owned()),
    }
}
