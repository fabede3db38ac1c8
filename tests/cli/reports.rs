//! The HTML report and the Perfetto trace, checked against the JSON report of the same run.

use std::collections::BTreeMap;

use serde_json::Value;
use tickscope_traces::text::grouped;

use crate::support::{ROOT, Scratch, Toolchain, assert_contains, figures, list};

/// a0 is the scratchpad and a1 HBM. s0 is 51,200 bytes, or 100 cycles.
const SETUP: &str = "li a0, 0x40000000; li a1, 0x90000000; li s0, 51200";

struct Reports {
    json: Value,
    html: String,
    trace: Value,
}

/// Times are in nanoseconds.
struct Slice<'a> {
    start: u64,
    end: u64,
    name: &'a str,
    args: &'a Value,
}

impl Reports {
    fn of(scratch: &Scratch, arguments: &str) -> Self {
        let json = scratch.analyze(&format!("{arguments} --html out.html --perfetto out.json"));
        let html = String::from_utf8(scratch.read("out.html")).unwrap();
        let reports = Self { json, html, trace: serde_json::from_slice(&scratch.read("out.json")).unwrap() };
        reports.check_page();
        reports.check_trace();
        reports
    }

    fn of_window(window: &str, options: &str) -> Self {
        let scratch = Scratch::new();
        scratch.bare(&format!("{SETUP}\nwindow:\n{window}"));
        Self::of(&scratch, &format!("test.elf --break window {options}"))
    }

    fn of_kernel(name: &str, options: &str) -> Self {
        let scratch = Scratch::new();
        std::fs::copy(format!("{ROOT}/kernels/prebuilt/{name}.elf"), scratch.path("test.elf")).unwrap();
        Self::of(&scratch, &format!("test.elf --break {name} {options}"))
    }

    /// Its tags balance, its figures are finite, and it loads nothing.
    fn check_page(&self) {
        let mut open = Vec::new();
        for tag in self.html.split('<').skip(2).map(|rest| rest.split_once('>').unwrap().0) {
            let name = tag.split(' ').next().unwrap();
            match name.strip_prefix('/') {
                Some(name) => assert_eq!(open.pop(), Some(name)),
                None if name == "meta" || tag.ends_with('/') => {}
                None => open.push(name),
            }
            assert!(!["script", "link", "img", "iframe"].contains(&name), "{tag}");
            assert!(!["NaN", "inf", "href=", "src="].iter().any(|word| tag.contains(word)), "{tag}");
        }
        assert!(open.is_empty(), "{open:?}");
        assert!(!self.html.contains("://") && !self.html.contains("@import"));
    }

    /// Slices nest, and add up to the JSON report.
    fn check_trace(&self) {
        let tracks = self.tracks();
        for (track, slices) in &tracks {
            let mut open: Vec<&Slice> = Vec::new();
            for pair in slices.windows(2) {
                assert!(pair[0].start <= pair[1].start, "{track:?} is out of order");
            }
            for slice in slices {
                assert!(slice.start < slice.end, "an empty slice on {track:?}");
                open.retain(|outer| outer.end > slice.start);
                assert!(open.iter().all(|outer| slice.end <= outer.end), "an overlap on {track:?}");
                let is_phase = track.1.starts_with("lane") && !slice.name.starts_with("DMA ");
                assert_eq!(open.len(), usize::from(is_phase), "{} on {track:?}", slice.name);
                open.push(slice);
            }
        }
        let cycles = |track: &str, name: &str| -> u64 {
            let slices =
                tracks.iter().filter(|(key, _)| key.1.starts_with(track)).flat_map(|(_, slices)| slices);
            slices
                .filter(|slice| slice.name.starts_with(name))
                .map(|slice| figures(slice.args, ["cycles"])[0])
                .sum()
        };
        let dmas = list(&self.json, "dmas");
        for key in ["base_stall", "transfer_stall", "slack"] {
            let expected: u64 = dmas.iter().map(|dma| figures(dma, [key])[0]).sum();
            assert_eq!(cycles("lane", &key.replace('_', " ")), expected, "{key}");
        }
        for stall in ["dma_base", "dma_transfer", "mxu"] {
            assert_eq!(cycles("stalls", stall), self.json["stalls"][stall], "{stall}");
        }
        assert_eq!(cycles("operators", ""), self.json["cycles"]);

        let slices = tracks.values().flatten().filter(|slice| slice.name.starts_with("DMA "));
        let mut traced: Vec<_> =
            slices.map(|slice| figures(slice.args, ["cycle", "bytes", "earliest_relaxed"])).collect();
        traced.sort_unstable();
        let reported = dmas.iter().map(|dma| figures(dma, ["issue", "bytes", "earliest_relaxed"]));
        assert_eq!(traced, reported.collect::<Vec<_>>());
        assert_eq!(self.events("i").count(), list(&self.json, "races").len());
    }

    fn events(&self, kind: &'static str) -> impl Iterator<Item = &Value> {
        list(&self.trace, "traceEvents").iter().filter(move |event| event["ph"] == kind)
    }

    /// By the names of their process and thread.
    fn tracks(&self) -> BTreeMap<(&str, &str), Vec<Slice<'_>>> {
        let names = |kind: &str, id| -> BTreeMap<u64, &str> {
            let named = self.events("M").filter(|event| event["name"] == kind);
            named.map(|event| (figures(event, [id])[0], event["args"]["name"].as_str().unwrap())).collect()
        };
        let processes = names("process_name", "pid");
        let threads = names("thread_name", "tid");
        let mut tracks = BTreeMap::<_, Vec<_>>::new();
        for event in self.events("X") {
            let [pid, tid] = figures(event, ["pid", "tid"]);
            let [start, length] =
                ["ts", "dur"].map(|key| (event[key].as_f64().unwrap() * 1e3).round() as u64);
            let slice = Slice {
                start,
                end: start + length,
                name: event["name"].as_str().unwrap(),
                args: &event["args"],
            };
            tracks.entry((processes[&pid], threads[&tid])).or_default().push(slice);
        }
        tracks
    }

    fn bars(&self) -> usize {
        self.html.matches("<g class=\"dma\">").count()
    }

    /// Of the rectangles with `class` in the DMA timeline.
    fn widths(&self, class: &str) -> Vec<f64> {
        let start = format!("<rect class=\"{class}\" x=");
        let width = |rest: &str| rest.split("width=\"").nth(1)?.split('"').next()?.parse().ok();
        self.html.split(&start).skip(1).map(|rest| width(rest).unwrap()).collect()
    }
}

#[test]
fn a_kernel_has_every_section_and_a_bar_for_each_dma() {
    let reports = Reports::of_kernel("matmul", "--count 208");
    let cycles = format!("<b>{}</b>cycles at", grouped(figures(&reports.json, ["cycles"])[0]));
    assert_contains(&reports.html, &[&cycles, "hbm-&gt;scratchpad", "matmul.c:", "class=\"roof\""]);
    for section in ["Advice", "DMA timeline", "Utilization", "Scratchpad", "Where the cycles go", "Operators"]
    {
        assert_contains(&reports.html, &[&format!("<h2>{section}</h2>")]);
    }
    assert_eq!(reports.bars(), list(&reports.json, "dmas").len());
    assert!(!reports.tracks()[&("units", "matrix unit")].is_empty());
}

#[test]
fn phases_are_to_scale() {
    // Waited for at cycle 200, ready at 500 and done at 600.
    let reports = Reports::of_window("dma a0, a1, s0; nops 199; dmawait x0", "--count 201");
    let [flight, base, transfer] = ["flight", "base", "transfer"].map(|class| reports.widths(class)[0]);
    assert!((flight / transfer - 2.0).abs() < 0.01 && (base / transfer - 3.0).abs() < 0.01);
    assert!(reports.widths("slack").is_empty());

    let lane = &reports.tracks()[&("DMAs hbm->scratchpad", "lane 1")];
    let phases: Vec<_> = lane[1..].iter().map(|slice| (slice.name, slice.start, slice.end)).collect();
    assert_eq!(phases, [("in flight", 0, 200), ("base stall", 200, 500), ("transfer stall", 500, 600)]);
}

#[test]
fn no_clock_makes_slices_overlap_or_vanish() {
    for (ghz, stretch) in [(0.001, 1.0), (0.94, 1.0), (1.75, 1e3), (997.0, 1e3)] {
        let reports = Reports::of_kernel("all_gather", &format!("--count 181 --set core.clock_ghz={ghz}"));
        assert_eq!(reports.trace["otherData"]["time_stretch"].as_f64(), Some(stretch));
        for slice in reports.tracks().values().flatten() {
            let exact = figures(slice.args, ["cycle"])[0] as f64 * stretch / ghz;
            assert!((slice.start as f64 - exact).abs() <= 1.0, "{} at {ghz} GHz", slice.name);
        }
    }
}

#[test]
fn thousands_in_flight_are_averaged_on_the_page_and_whole_in_the_trace() {
    let window = "li t0, 3000; 1: dma a0, a1, s0; addi t0, t0, -1; bnez t0, 1b; dmawait x0";
    let reports = Reports::of_window(window, "");
    assert_contains(&reports.html, &["3,000 DMAs", "Too many DMAs to draw one by one", "Close-up"]);
    assert!(reports.html.len() < 300_000, "{} bytes", reports.html.len());
    assert_eq!(reports.tracks().keys().filter(|track| track.1.starts_with("lane")).count(), 3000);
}

#[test]
fn windows_with_little_in_them_say_so() {
    let empty = Reports::of_window("nops 4", "--count 4 --warmup 4");
    assert_contains(&empty.html, &["The window is empty"]);
    assert!(empty.tracks().is_empty());

    let idle = Reports::of_window("nops 4", "--count 4");
    assert_contains(&idle.html, &["The window issues no DMAs.", "No operator uses the matrix unit."]);

    let unwaited = Reports::of_window("dma a0, a1, s0; nops 9", "--count 10");
    assert_contains(&unwaited.html, &["never waited for", "Still in flight"]);

    let warmed = Reports::of_window("dma a0, a1, s0; nops 9; dmawait x0", "--count 11 --warmup 5");
    assert_eq!(warmed.bars(), 0);
    let moving = &warmed.tracks()[&("DMAs hbm->scratchpad", "link")][0];
    assert_eq!((moving.start, moving.end), (495, 595));
}

#[test]
fn a_stripped_program_is_shown_by_address() {
    let scratch = Scratch::new();
    scratch.bare(&format!("{SETUP}; dma a0, a1, s0; ld t0, (a0); dmawait x0"));
    scratch.tool("riscv64-unknown-elf-strip", "test.elf").succeeds();
    let reports = Reports::of(&scratch, "test.elf");
    let pc = reports.json["dmas"][0]["pc"].as_str().unwrap();
    assert_contains(&reports.html, &[&format!("<title>{pc} in (no symbol)"), "no source text"]);
}

#[test]
fn a_guests_text_stays_text() {
    let scratch = Scratch::new();
    let source = format!(
        ".globl main\nmain: {SETUP}\n.type \"<script>\", @function\n\"<script>\":\n\
         .insn r4 0x0b, 0, 0, x0, a0, a1, s0\nld t0, (a0)\n\
         .insn r4 0x0b, 1, 0, x0, x0, x0, x0\nli a0, 0\nret\n.size \"<script>\", . - \"<script>\"\n"
    );
    scratch.write("<i>.S", source);
    scratch.compile(Toolchain::ClangBare, "<i>.S", "");
    std::fs::rename(scratch.path("test.elf"), scratch.path("<b>\".elf")).unwrap();
    let reports = Reports::of(&scratch, "<b>\".elf");
    assert_contains(&reports.html, &["<td>&lt;script&gt;</td>", "&lt;i&gt;.S:", "&lt;b&gt;&quot;.elf"]);
    assert!(reports.tracks()[&("core", "operators")].iter().any(|slice| slice.name == "<script>"));
}

#[test]
fn advice_and_races_stand_beside_their_source() {
    let scratch = Scratch::new();
    scratch.c("int main(void) {
        volatile uint8_t *tile = NPU_SCRATCHPAD;
        npu_dma(NPU_SCRATCHPAD, NPU_HBM + (1 << 28), 512, 0); // </code><img alt='&'>
        int sum = tile[0];
        npu_dma_wait(0);
        npu_dma(NPU_SCRATCHPAD + 512, NPU_HBM + (1 << 29), 512, 0);
        npu_dma_wait(0);
        return sum + tile[512];
    }");
    let reports = Reports::of(&scratch, "test.elf --break main");
    assert_eq!(list(&reports.json, "races").len(), 1);
    assert_contains(
        &reports.html,
        &[
            "int sum = tile[0];</code><em>access</em>",
            "// &lt;/code&gt;&lt;img alt=&#39;&amp;&#39;&gt;</code><em>in flight</em>",
            "</code><em>change",
            &format!("1. Saves {} cycles", grouped(figures(&reports.json["advice"][0], ["saved_cycles"])[0])),
            &format!("<b>{}</b>cycles after", grouped(figures(&reports.json, ["cycles_after_advice"])[0])),
        ],
    );
    assert_eq!(
        reports.html.matches("<article class=\"advice\">").count(),
        list(&reports.json, "advice").len()
    );
}

#[test]
fn the_scratchpad_is_drawn_and_counted() {
    let reports = Reports::of_kernel("matmul", "--count 208");
    let [pages, peak] = figures(&reports.json["scratchpad"], ["pages", "peak_used_pages"]);
    let free = reports.events("C").filter(|event| event["name"] == "free");
    assert_eq!(free.map(|event| figures(&event["args"], ["pages"])[0]).min(), Some(pages - peak));
    assert_contains(&reports.html, &[&format!("uses {} of", grouped(peak))]);
    // The legend, the heat map and its magnified part each have the shade for full blocks.
    assert_eq!(reports.html.matches("<path class=\"heat4\" d=\"M").count(), 3);
}
