//! The viewer as a user works it: clicks, drags and keys, with no window.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use egui::accesskit::Role;
use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, TouchPhase, pos2, vec2};
use egui_kittest::Harness;
use egui_kittest::kittest::Queryable;
use tickscope_analyzer::view::{Curves, Run};
use tickscope_analyzer::{Options, Report, analyze};
use tickscope_gui::{Opened, Opener, Progress, Source, Start, Viewer};
use tickscope_isa::{Config, HostOptions, Program, Simulator};
use tickscope_models::Machine;
use tickscope_recorder::Request;
use tickscope_traces::{Metrics, text};

const KERNELS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../kernels");
/// Each demo's name, and the instructions in its window.
const DEMOS: [(&str, u64); 2] = [("all_gather", 181), ("matmul", 208)];

fn record(name: &str) -> Metrics {
    let program = Program::open(format!("{KERNELS}/prebuilt/{name}.elf").as_ref()).unwrap();
    let simulator = Simulator::new(&program, &Config::default(), HostOptions::default()).unwrap();
    let mut request = Request::default();
    request.breakpoint = Some(name.to_owned());
    request.count = DEMOS.iter().find(|(demo, _)| *demo == name).map(|&(_, count)| count);
    let trace = tickscope_recorder::record(&program, simulator, &request, |_| {}).unwrap();
    let mut metrics = Metrics::default();
    metrics.stream = tickscope_replayer::replay(&trace, &Config::default(), |_| {}).unwrap();
    metrics.code = trace.code;
    for file in &mut metrics.code.files {
        file.text = std::fs::read_to_string(Path::new(KERNELS).join(file.name())).ok();
    }
    metrics
}

/// The All-Gather on three chips.
fn torus() -> Vec<Metrics> {
    let program = Program::open(format!("{KERNELS}/prebuilt/collectives.elf").as_ref()).unwrap();
    let mut config = Config::default();
    config.chips = 3;
    let simulator = Simulator::new(&program, &config, HostOptions::default()).unwrap();
    let mut request = Request::default();
    request.breakpoint = Some("all_gather".to_owned());
    request.one_call = true;
    let replay = |trace: tickscope_traces::Trace| {
        let mut metrics = Metrics::default();
        metrics.stream = tickscope_replayer::replay(&trace, &config, |_| {}).unwrap();
        metrics.window.chip = trace.setup.chip;
        metrics.code = trace.code;
        metrics
    };
    let traces = tickscope_recorder::record_chips(&program, simulator, &request, |_| {}).unwrap();
    traces.into_iter().map(replay).collect()
}

fn report(name: &str) -> Report {
    analyze(&record(name), &Machine::default())
}

/// An opener that opens nothing while its gate is held.
#[derive(Default)]
struct Files {
    gate: Mutex<()>,
}

impl Opener for Files {
    fn demos(&self) -> Vec<(String, String)> {
        DEMOS.map(|(name, _)| (name.to_owned(), "a kernel".to_owned())).into()
    }

    fn open(&self, source: &Source, progress: &Progress) -> Result<Opened, String> {
        progress.set("at the gate".to_owned(), Some(0.5));
        drop(self.gate.lock());
        let metrics = match source {
            Source::Demo(name) if name == "torus" => {
                let run = Run::of_chips(name.clone(), torus(), Machine::default(), &Options::default());
                return Ok(Opened::Run(Arc::new(run)));
            }
            Source::Demo(name) => record(name),
            Source::File(path) if path.ends_with("mem.csv") => {
                return Curves::parse(&text::read(path, 1000).unwrap()).map(Opened::Curves);
            }
            Source::File(path) => Metrics::open(path).map_err(|error| error.to_string())?,
        };
        let run = Run::new(source.name(), Arc::new(metrics), Machine::default(), &Options::default());
        Ok(Opened::Run(Arc::new(run)))
    }
}

#[derive(Debug)]
struct Dropped(PathBuf);

impl egui::DroppedFile for Dropped {
    fn path(&self) -> &Path {
        &self.0
    }

    fn bytes(&self) -> Result<Vec<u8>, String> {
        std::fs::read(&self.0).map_err(|error| error.to_string())
    }
}

struct User {
    harness: Harness<'static, Option<Viewer>>,
}

impl User {
    fn with(files: Arc<Files>, demos: &[&str]) -> Self {
        let sources = demos.iter().map(|name| Source::Demo(name.to_string())).collect();
        let start = Start { sources, ..Start::default() };
        let frame = move |ui: &mut egui::Ui, viewer: &mut Option<Viewer>| {
            viewer.get_or_insert_with(|| Viewer::new(ui.ctx(), files.clone(), start.clone())).ui(ui);
        };
        let builder = Harness::builder().with_size([1280.0, 800.0]).with_step_dt(0.05).with_max_steps(60);
        Self { harness: builder.build_ui_state(frame, None) }
    }

    fn open(demos: &[&str]) -> Self {
        let mut user = Self::with(Arc::default(), demos);
        user.settle();
        user
    }

    fn viewer(&self) -> &Viewer {
        self.harness.state().as_ref().unwrap()
    }

    /// Runs until the background work is done, and then until the window asks for no more frames.
    fn settle(&mut self) {
        let start = Instant::now();
        self.harness.run_steps(2);
        while self.viewer().is_busy() {
            assert!(start.elapsed() < Duration::from_secs(120), "the work never ends");
            std::thread::sleep(Duration::from_millis(2));
            self.harness.run_steps(2);
        }
        self.harness.run();
    }

    fn click(&mut self, label: &str) {
        self.harness.get_all_by_label_contains(label).next().unwrap().click();
        self.settle();
    }

    fn press(&mut self, key: Key) {
        self.harness.key_press(key);
        self.settle();
    }

    fn type_text(&mut self, text: &str) {
        self.harness.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.harness.event(Event::Text(text.to_owned()));
        self.settle();
        self.press(Key::Enter);
    }

    fn drop_file(&mut self, path: PathBuf) {
        self.harness.input_mut().dropped_files.push(Arc::new(Dropped(path)));
        self.settle();
    }

    #[track_caller]
    fn sees(&self, texts: &[&str]) {
        for text in texts {
            assert!(self.can_see(text), "`{text}` is not on screen");
        }
    }

    fn can_see(&self, text: &str) -> bool {
        self.harness.query_all_by_label_contains(text).next().is_some()
    }

    fn cycles(&self) -> Range<u64> {
        self.viewer().cycles().unwrap()
    }

    fn track(&self, name: &str) -> egui::Rect {
        self.harness.get_all_by_label(&format!("{name} track")).next().unwrap().rect()
    }

    /// The point at `cycle` on the first lane of a track.
    fn point(&self, track: &str, cycle: u64) -> Pos2 {
        let rect = self.track(track);
        let cycles = self.cycles();
        let offset = rect.width() * (cycle - cycles.start) as f32 / (cycles.end - cycles.start) as f32;
        pos2(rect.left() + offset, rect.top() + 12.0)
    }

    fn drag(&mut self, from: Pos2, to: Pos2, modifiers: Modifiers) {
        let button =
            |pos, pressed| Event::PointerButton { pos, button: PointerButton::Primary, pressed, modifiers };
        for event in
            [Event::PointerMoved(from), button(from, true), Event::PointerMoved(to), button(to, false)]
        {
            self.harness.event_modifiers(event, modifiers);
        }
        self.settle();
    }
}

#[test]
fn with_nothing_open_it_offers_the_demos() {
    let mut user = User::open(&[]);
    user.click("matmul");
    user.sees(&[
        "18,993 cycles for 208 instructions",
        "Matrix unit track",
        "Fragmentation track",
        "Legend: slack",
    ]);
}

#[test]
fn loading_shows_progress_and_blocks_nothing() {
    let files = Arc::new(Files::default());
    let gate = files.gate.lock().unwrap();
    let mut user = User::with(files.clone(), &["matmul"]);
    while !user.can_see("at the gate") {
        user.harness.step();
    }
    user.harness.key_press(Key::Questionmark);
    user.harness.run_steps(3);
    user.sees(&["Opening matmul", "zoom in and out"]);
    drop(gate);
    user.press(Key::Escape);
    assert!(user.can_see("Operators track") && !user.can_see("zoom in and out"));
}

#[test]
fn perfettos_keys_and_mouse_go_from_the_whole_run_to_one_instruction() {
    let mut user = User::open(&["all_gather"]);
    let pointer = user.point("Core stalls", 4600);
    user.harness.hover_at(pointer);
    for _ in 0..30 {
        user.press(Key::W);
    }
    let close = user.cycles();
    assert!(close.end - close.start == 4 && close.start.abs_diff(4597) <= 2, "{close:?}");
    for _ in 0..8 {
        user.press(Key::S);
    }
    let before = user.cycles();
    user.press(Key::D);
    assert!(user.cycles().start > before.start);
    user.press(Key::A);
    assert_eq!(user.cycles(), before);
    user.press(Key::F);
    assert_eq!(user.cycles(), 0..5480);

    let wheel = Event::MouseWheel {
        unit: MouseWheelUnit::Point,
        delta: vec2(0.0, 300.0),
        phase: TouchPhase::Move,
        modifiers: Modifiers::COMMAND,
        source: egui::MouseWheelSource::Unknown,
    };
    user.harness.event_modifiers(wheel, Modifiers::COMMAND);
    user.settle();
    let zoomed = user.cycles();
    assert!(
        zoomed.end - zoomed.start < 2000 && user.point("Core stalls", 4600).distance(pointer) < 2.0,
        "{zoomed:?}"
    );
    user.drag(pointer - vec2(300.0, 0.0), pointer, Modifiers::SHIFT);
    assert!(
        user.point("Core stalls", 4000).x > 0.0
            && user.cycles().start < zoomed.start
            && !user.can_see("selected")
    );
    let overview = user.harness.get_by_label("Overview").rect();
    user.drag(overview.left_center() + vec2(1.0, 0.0), overview.center(), Modifiers::NONE);
    assert!(user.cycles().start < 10 && user.cycles().end == 2740, "{:?}", user.cycles());
}

#[test]
fn a_range_gives_the_stalls_that_the_formulas_give() {
    let mut user = User::open(&["all_gather"]);
    let dma = report("all_gather").dmas[1].clone();
    let from = dma.wait.unwrap() + 101;
    let to = from + 300;
    user.drag(user.point("Operators", from), user.point("Operators", to), Modifiers::NONE);
    user.sees(&["300 cycles selected", "0 instructions and 0 DMAs", "DMA base latency", "100%"]);
    user.press(Key::F);
    assert!(user.cycles().contains(&from) && user.cycles().end < to + 40);
    user.press(Key::Escape);
    user.sees(&["5,480 cycles for"]);
}

#[test]
fn a_dma_leads_to_its_inputs_its_users_and_its_source() {
    let mut user = User::open(&["all_gather"]);
    let bar = user.point("hbm->scratchpad", 800);
    user.harness.hover_at(bar);
    user.settle();
    user.sees(&["DMA at all_gather.c:36, in load_routes", "32 B, id 1", "499"]);
    user.drag(bar, bar, Modifiers::NONE);
    user.sees(&[
        "npu_dma(route->buffers",
        "dma.issue a5, a0, t2",
        "ld at all_gather.c:46",
        "reads its data, 4 times",
    ]);
    user.click("DMA at all_gather.c:34");
    user.sees(&["npu_dma(&route->axis", "nothing in the window", "ld at all_gather.c:36"]);
    user.click("ld at all_gather.c:38");
    user.sees(&["Instruction at all_gather.c:38"]);

    user.click("Source");
    user.click("npu_dma(route->offsets");
    user.sees(&["1 of 3"]);
    user.click("Previous match");
    user.click("Details");
    user.sees(&["3 of 3", "DMA at all_gather.c:38"]);
}

#[test]
fn search_covers_the_whole_run_whatever_is_on_screen() {
    let mut user = User::open(&["all_gather"]);
    let report = report("all_gather");
    user.harness.hover_at(user.point("Operators", 10));
    for _ in 0..12 {
        user.press(Key::W);
    }
    user.press(Key::Slash);
    let with_id = |id| report.dmas.iter().filter(|dma| dma.id == id).count();
    for (text, count, found) in [
        ("SEND", 1, "in send_shard"),
        ("gather.c:46", 12, "DMA at all_gather.c:46"),
        ("id 1", with_id(1), "DMA at all_gather.c:36"),
        (&format!("{:#x}", report.dmas[2].spot.pc), 3, "DMA at all_gather.c:38"),
        // The shard, which each of the twelve sends reads.
        ("0x40010000", 12, "DMA at all_gather.c:46"),
    ] {
        user.type_text(text);
        user.sees(&[&format!("1 of {count}"), found]);
    }
    assert!(user.cycles().contains(&report.dmas[9].issue));
    user.type_text("absent");
    user.sees(&["0 found"]);
}

#[test]
fn advice_is_timed_again_alone_and_together() {
    let mut user = User::open(&["matmul"]);
    let report = report("matmul");
    let together = |cycles: u64| format!("Together: {} cycles", text::grouped(cycles));
    user.click("Advice (");
    for (rank, advice) in (1..=3).zip(&report.advice) {
        user.click(&format!("{rank}. Saves"));
        user.sees(&[&format!("With advice {rank}"), &together(report.cycles - advice.saved_cycles)]);
        assert_eq!(user.harness.get_all_by_label("Operators track").count(), 2);
    }
    user.click("Apply advice 2");
    user.sees(&["With advice 2, 3"]);
    // The first cannot go with the second, and so takes its place.
    user.click("Apply advice 1");
    user.sees(&["With advice 1, 3"]);
    user.click("Tick the best set");
    user.sees(&[&together(report.cycles_after_advice)]);
    user.click("Close the lower run");
    assert_eq!(user.harness.get_all_by_label("Operators track").count(), 1);
}

#[test]
fn what_if_times_the_trace_on_another_machine() {
    let mut user = User::open(&["matmul"]);
    let mut machine = Machine::default();
    user.click("What if");
    let set = |user: &mut User, role, label: &str, text: &str| {
        user.harness.get_by_role_and_label(role, label).focus();
        user.settle();
        user.type_text(text);
    };
    for (label, key, value) in
        [("DMA latency", "dma.base_latency", "2000"), ("DMA bytes a cycle", "dma.bytes_per_cycle", "64")]
    {
        set(&mut user, Role::SpinButton, label, value);
        machine.set(key, value).unwrap();
        let cycles = analyze(&record("matmul"), &machine).cycles;
        user.sees(&[&format!("{} cycles", text::grouped(cycles)), "costs", &format!("{key}={value}")]);
        assert_eq!(user.cycles(), 0..cycles);
    }
    set(&mut user, Role::TextInput, "Scratchpad", "64k");
    user.sees(&["scratchpad.size is only 64 KiB"]);
    user.click("Reset");
    user.harness.get_by_role(Role::ComboBox).click();
    user.settle();
    user.click("srrb-4sc");
    user.sees(&["With far.design=srrb-4sc", "no change"]);
}

#[test]
fn two_runs_share_an_axis_and_differ_by_operator() {
    let mut user = User::open(&["all_gather", "matmul"]);
    user.sees(&["costs 13,513", "load_routes", "+18,993", "none"]);
    assert_eq!(user.cycles(), 0..18_993);
    user.click("Compare with matmul");
    assert_eq!(user.cycles(), 0..5480);
}

#[test]
fn tracks_collapse_and_pin() {
    let mut user = User::open(&["all_gather"]);
    let open = user.track("scratchpad->hbm").height();
    user.click("Collapse scratchpad->hbm");
    assert!(user.track("scratchpad->hbm").height() < open / 4.0);
    user.click("Pin Fragmentation");
    assert!(user.track("Fragmentation").bottom() < user.track("Operators").top());
    user.click("Unpin Fragmentation");
    user.click("Expand scratchpad->hbm");
    assert!(user.track("Fragmentation").top() > user.track("Operators").top() + open);
}

#[test]
fn files_open_by_dialog_and_by_drop_and_a_damaged_one_keeps_what_was_open() {
    let mut user = User::open(&[]);
    let folder = tempfile::tempdir().unwrap();
    let path = |name: &str| folder.path().join(name);
    record("matmul").save(&path("good.metrics")).unwrap();
    std::fs::write(path("cut.metrics"), &std::fs::read(path("good.metrics")).unwrap()[..200]).unwrap();
    std::fs::write(path("mem.csv"), "design,local_bytes,amat_ns,amplification\nkona,1048576,512.4,7.13\n")
        .unwrap();

    user.click("Open…");
    user.type_text(folder.path().to_str().unwrap());
    while !user.can_see("good.metrics") {
        user.harness.step();
    }
    user.click("good.metrics");
    user.drop_file(path("cut.metrics"));
    user.sees(&["cut.metrics: truncated", "18,993 cycles for"]);
    user.click("Dismiss");
    user.drop_file(path("mem.csv"));
    user.sees(&["AMAT in ns", "512  (7.13)"]);
    user.click("Close mem.csv");
    assert!(user.can_see("18,993 cycles for") && user.viewer().errors().is_empty());
}

#[test]
fn every_chip_has_a_track_and_any_can_be_shown_in_detail() {
    let mut user = User::open(&["torus"]);
    assert!(user.can_see("Chip 2 stalls") && user.can_see("->chip2.") && !user.can_see("->chip0."));
    user.harness.get_by_role(Role::ComboBox).click();
    user.settle();
    user.harness.get_by_label("Chip 2").click();
    user.settle();
    assert!(user.can_see("Chip 0 stalls") && user.can_see("->chip0.") && !user.can_see("->chip2."));
}
