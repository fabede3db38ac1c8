//! Ways to save or type a trace that change nothing.

use crate::support::*;

#[track_caller]
fn assert_unchanged<T: AsRef<[u8]>>(change: impl Fn(&str) -> T) {
    for sample in samples() {
        let changed = change(sample.text);
        let shown = changed.as_ref().escape_ascii().to_string();
        assert_eq!(read(&changed), sample.outcome(), "{shown:.300}");
        assert_eq!(read_as(sample.format, &changed), Ok(sample.accesses), "{shown:.300}");
    }
}

#[test]
fn encodings() {
    assert_unchanged(|text| format!("\u{feff}{text}"));
    assert_unchanged(|text| [b"# caf\xe9\n", text.as_bytes()].concat());
    for mark in ["\u{feff}", ""] {
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_unchanged(|text| utf16(&format!("{mark}# caf\u{e9} \u{1f980}\r\n{text}"), order));
        }
    }
}

#[test]
fn line_ends() {
    for end in ["\r\n", "\r", "\r\r\n", "\n\n", " \t\n \n"] {
        assert_unchanged(|text| text.replace('\n', end));
    }
    assert_unchanged(|text| text.trim_end().to_owned());
    assert_unchanged(|text| format!("{text}\x1a"));
}

#[test]
fn separators() {
    for separator in ["\t", ";", ",", " ; "] {
        assert_unchanged(|text| text.replace([' ', ','], separator));
    }
    assert_unchanged(|text| text.replace('\n', ";\n").replace(',', ";"));
}

#[test]
fn letter_case() {
    assert_unchanged(str::to_uppercase);
    assert_unchanged(str::to_lowercase);
}

#[test]
fn comments() {
    for comment in ["\n# R 0x10 8\n", "\n  // a, b\n", " # why, and how\n", "// why\n"] {
        assert_unchanged(|text| format!("# first\n{}", text.replace('\n', comment)));
    }
}

#[test]
fn comments_longer_than_the_sample() {
    for count in [8_000, 12_480, 40_000] {
        assert_unchanged(|text| "# a line of settings\n".repeat(count) + text);
    }
    assert_refused("# a line of settings\n".repeat(40_000) + "R 0x10\nR zz\n", &["line 40002:"]);
}

#[test]
fn titles() {
    for title in
        ["Memory trace", "Trace 2024", "403.gcc, run 2", "Read and write addresses\n=====\n", "Address"]
    {
        assert_unchanged(|text| format!("{title}\n{text}"));
    }
}

#[test]
fn all_at_once() {
    assert_unchanged(|text| {
        let text = format!("\u{feff}My trace\n# saved\n\n{}", text.trim_end().to_uppercase());
        utf16(&text.replace('\n', "\r\n").replace(' ', "\t").replace(',', ";"), u16::to_le_bytes)
    });
}
