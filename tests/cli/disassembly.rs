//! Disassembly against `llvm-mc`: each of our lines must assemble to the instruction that it came from.

use fastrand::Rng;
use tickscope_isa::{Accelerator, Class, Decoder, Disassembler};

use crate::support::Scratch;

const LLVM: &str =
    "-triple=riscv64 -mattr=+m,+a,+f,+d,+v,+zba,+zbb,+zbs,+zicond,+zfh,+zvfh,+zfbfmin,+zvfbfmin,+zvfbfwma";

/// LLVM's text for each word that it knows, without aliases.
fn llvm_disassembly(scratch: &Scratch, words: &[u32], options: &str) -> Vec<Option<String>> {
    // `sret` goes between the words, to show where one gave no line.
    let bytes = |word: &u32| {
        word.to_le_bytes()[..if word & 3 == 3 { 4 } else { 2 }]
            .iter()
            .map(|byte| format!("{byte:#x} "))
            .collect::<String>()
    };
    scratch.write(
        "words",
        words.iter().map(|word| format!("[{}] [0x73 0x00 0x20 0x10]\n", bytes(word))).collect::<String>(),
    );
    let output = scratch
        .tool("llvm-mc-19", &format!("{LLVM}{options} --disassemble words"))
        .stdout
        .replace(".text", "");
    let texts: Vec<_> = output
        .split_terminator("sret\n")
        .map(|text| Some(text.trim().to_owned()).filter(|text| !text.is_empty()))
        .collect();
    assert_eq!(texts.len(), words.len());
    texts
}

/// The encoding of each line that LLVM takes.
fn llvm_assembly(scratch: &Scratch, lines: &[String]) -> Vec<Option<String>> {
    scratch.write("lines.s", lines.join("\nsret\n") + "\nsret\n");
    let output = scratch.tool("llvm-mc-19", &format!("{LLVM} --show-encoding lines.s")).stdout;
    let encodings = output.split("[0x73,0x00,0x20,0x10]").take(lines.len());
    encodings.map(|text| text.split("encoding: ").nth(1)?.lines().next().map(str::to_owned)).collect()
}

/// Returns the words that could be compared.
fn assert_same_as_llvm(words: &[u32], options: &str) -> Vec<u32> {
    let scratch = Scratch::new();
    let disassembler = Disassembler::new(Accelerator::XNPU);
    let known: Vec<_> = words
        .iter()
        .zip(llvm_disassembly(&scratch, words, options))
        .filter_map(|(&word, text)| Some((word, text?)))
        .collect();
    let ours: Vec<_> = known.iter().map(|(word, _)| disassembler.text(*word)).collect();
    let theirs: Vec<_> = known.iter().map(|(_, text)| text.clone()).collect();
    let mut compared = Vec::new();
    for (index, (actual, expected)) in
        llvm_assembly(&scratch, &ours).into_iter().zip(llvm_assembly(&scratch, &theirs)).enumerate()
    {
        // LLVM prints some reserved register overlaps and hints that it will not assemble.
        if expected.is_some() {
            assert_eq!(
                actual, expected,
                "{:#x}: ours is `{}`, LLVM's `{}`",
                known[index].0, ours[index], theirs[index]
            );
            compared.push(known[index].0);
        }
    }
    compared
}

#[test]
fn every_row_disassembles_as_llvm_has_it() {
    let decoder = Decoder::new(Accelerator::XNPU);
    let mut random = Rng::with_seed(1);
    let rows = decoder.rows().iter().filter(|row| row.class() != Class::Accelerator);
    for rows in rows.collect::<Vec<_>>().chunks(100) {
        let mut words = Vec::new();
        for row in rows {
            // LLVM has no text for a fence's reserved fields, and no name for the accelerator's CSRs.
            let fixed = [("fence", 0xf00f_8f80), ("csr", 1 << 31)]
                .iter()
                .find(|(name, _)| row.name().starts_with(name))
                .map_or(0, |row| row.1);
            words.extend((0..40).map(|_| row.encode(random.u32(..) & !fixed)));
            words.push(row.encode(0x0288_0c00 & !fixed));
        }
        let compared: Vec<_> =
            assert_same_as_llvm(&words, "").iter().map(|&word| decoder.decode(0, word).name()).collect();
        for row in rows {
            assert!(compared.contains(&row.name()), "{row:?}");
        }
    }
}

#[test]
fn every_compressed_encoding_expands_as_llvm_has_it() {
    let decoder = Decoder::new(Accelerator::XNPU);
    let halves: Vec<u32> =
        (0..1 << 16).filter(|half| half & 3 != 3 && decoder.decode(0, *half).name() != "illegal").collect();
    assert!(assert_same_as_llvm(&halves, ",+c").len() > 45_000);
}

#[test]
fn the_accelerator_and_illegal_words_print_too() {
    let disassembler = Disassembler::new(Accelerator::XNPU);
    let texts = [0x60b5_000b, 0x62b5_500b, 0x8025_1073, 0xffff_ffff, 0].map(|word| disassembler.text(word));
    assert_eq!(
        texts,
        [
            "dma.issue a0, a1, a2",
            "mxu.mac.bf16 a0, a1, a2",
            "csrrw zero, mxuk, a0",
            ".insn 0xffffffff",
            ".insn 0x0000"
        ]
    );
}
