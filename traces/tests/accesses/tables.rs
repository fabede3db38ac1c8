//! CSV's columns and cells.

use crate::support::*;

#[test]
fn columns_go_by_name() {
    for text in [
        "Virtual Address,Is Write,Bytes\n0x10,0,8\n0x20,TRUE,4\n",
        "len|is_read|ea\n8|1|0x10\n4|0|0x20\n",
        ",type,note,addr,size\n0,LD,\"a, \"\"b\"\"\",0x10,8\n#1,LD,,0x30,8\n2,ST,#2,0x20,4\n",
        "sep=;\n\"op\";\"address\";\"size\"\n\"R\" ; \"0x10\" ; \"8\"\n;;\nW;0x20;4;\n",
        "# size,address,op\n8,0x10,R\n4,0x20,W\n",
        "# op,size,address\nR,8,0x10\nW,4,0x20\n",
        "op,address,size\nR,0x10,8.0\nW,0x20,4.0\n",
    ] {
        assert_eq!(read(text), Ok(("csv", vec![load(0x10, 8), store(0x20, 4)])), "{text}");
    }
}

#[test]
fn a_comment_that_describes_another_format_is_no_header() {
    assert_eq!(read("# addr\top\tcycle\n0x10\tREAD\t5\n"), Ok(("dramsim3", vec![load(0x10, 0)])));
    assert_eq!(read("# pc\top\taddr\n0x4:\tR\t0x10\n"), Ok(("pin", vec![at(4, load(0x10, 0))])));
}

#[test]
fn optional_columns_are_kept() {
    let mut access = at(0x40a, store(0x10, 0));
    access.tenant = 3;
    access.object = 70_000;
    access.after = 2;
    let text = "pc,op,address,size,tenant,object,after\n40a,W,0x10,,3,70000,2\n";
    assert_eq!(read(text), Ok(("csv", vec![access])));
}

#[test]
fn a_bad_cell_is_named() {
    for (row, cause) in [
        ("R,,8,0", "the address is missing"),
        ("R,1.4E+14,8,0", "the address is not a whole number"),
        ("R,4096.0,8,0", "the address is not a whole number"),
        (",0x10,8,0", "the op is missing"),
        ("X,0x10,8,0", "the op is unknown"),
        ("1,0x10,8,0", "is_write"),
        ("R,0x10,8.5,0", "the size is not a whole number"),
        ("R,0x10,#N/A,0", "the size is not a whole number"),
        ("R,0x10,8,256", "the tenant is over 255"),
        ("R,0x10,8,0,9", "more cells"),
        ("R,\"0x10,8,0", "a quote is not closed"),
    ] {
        assert_refused(format!("op,address,size,tenant\nR,0x10,8,0\n{row}\n"), &["line 3:", row, cause]);
    }
}

#[test]
fn the_user_names_or_numbers_the_columns() {
    let both = vec![load(0x10, 8), store(0x20, 4)];
    for (columns, text) in [
        ("address=where op=what", "what,where,size\nR,0x10,8\nW,0x20,4\n"),
        ("address=paddr", "op,vaddr,paddr,size\nR,0x1,0x10,8\nW,0x2,0x20,4\n"),
        ("size=4", "op,address,size,size\nR,0x10,1,8\nW,0x20,1,4\n"),
        ("address=3 is_write=1 size=4", "0 77 0x10 8 x\n1 78  0x20 4 y\n"),
        ("address=3 op=1 size=4", "My trace\nread,,0x10,8\nwrite,,0x20,4\n"),
    ] {
        assert_eq!(read_columns(columns, text), Ok(both.clone()), "{columns}");
    }
    assert_eq!(read_columns("op=none size=none", "address,size\n0x10,8\n"), Ok(vec![load(0x10, 0)]));
    assert_refused("op,vaddr,paddr\nR,0x1,0x10\n", &["--column address=vaddr or --column address=paddr"]);
    for (columns, text, cause) in [
        ("address=place", "op,address\nR,0x10\n", "no column `place`"),
        ("address=0", "R 0x10\n", "from 1 to 1000"),
        ("address=2 size=2", "R 0x10\n", "two roles"),
        ("address=2", "R 10\n", "--format csv-hex"),
        ("op=1", "R 0x10\n", "no address column"),
    ] {
        let message = read_columns(columns, text).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn a_missing_column_gives_its_names() {
    assert_refused("address,size\n0x10,8\n", &["no op column", "is_write"]);
    assert_refused("when,op,where\nnow,R,0x10\n", &["no address column", "vaddr"]);
}
