//! Lackey's log among Valgrind's messages and the traced program's output.

use crate::support::*;

const START: &str = "==71== Lackey\n==71== \nI  00401000,3\n L 00601000,8\n";

#[test]
fn valgrinds_messages_are_skipped() {
    let text = format!("{START}--71-- WARNING: a call\n==00:00:00:01.250 71== Exit code: 0\nSB 00401000\n");
    assert_eq!(read(text), Ok(("lackey", vec![at(0x401000, load(0x601000, 8))])));
}

#[test]
fn the_programs_output_is_skipped() {
    let expected = vec![at(0x401000, load(0x601000, 8)), at(0x401005, store(0x602000, 4))];
    for output in ["a.txt\nb.txt\n", "I am done\n\n  3  9 40 total\n", "no newline", "one\nPART I  two: "] {
        let text = format!("{START}I  00401003,2\n{output}I  00401005,1\n S 00602000,4\n");
        assert_eq!(read(text), Ok(("lackey", expected.clone())), "{output}");
    }
}

#[test]
fn text_is_an_error_where_the_program_cannot_have_printed_it() {
    assert_refused(format!("{START}hello\n"), &["line 5:", "`hello`", "--log-fd"]);
    assert_refused(format!("{START}I  00401003,7\nhello\n"), &["line 6:", "`hello`"]);
    assert_refused("I  00401003,2\nhello\n L 00601000,8\n", &["line 2:", "`hello`"]);
}

#[test]
fn a_damaged_record_is_not_taken_for_output() {
    for record in [" L 0060zz00,8", " S 00601000", " X 00601000,8", "I  0040"] {
        assert_refused(format!("{START}I  00401003,2\n{record}\n"), &["line 6:", record]);
    }
}

#[test]
fn a_log_without_accesses_names_the_missing_option() {
    assert_refused("==71== Lackey\n==71== Exit code: 0\n", &["no data access", "--trace-mem=yes"]);
}

#[test]
fn data_lines_alone_are_hexadecimal() {
    assert_eq!(read(" L 1000,8\n S 2000,4\n"), Ok(("lackey", vec![load(0x1000, 8), store(0x2000, 4)])));
    assert_eq!(read(" M 0x10,8\n"), Ok(("lackey", vec![load(0x10, 8), store(0x10, 8)])));
}
