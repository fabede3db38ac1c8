//! `cache` and the policies: against libCacheSim, plain reference models and worked examples.

use std::path::Path;

use serde_json::Value;
use tickscope_models::Machine;
use tickscope_models::cache::{Design, Simulation, Size};
use tickscope_models::policies::{Eviction, Item, Policy, Slot};
use tickscope_traces::requests::{Op, Request};

use crate::support::{Outcome, ROOT, Scratch, assert_contains, figures, list};

/// In each, a read and a write of one object of 1 KiB, and a read of another of 512 B.
pub const FORMATS: &[(&str, &str)] = &[
    (
        "msr",
        "1281663,web,0,Read,4096,1024,80\n1281664,web,0,Write,4096,1024,90\n1281665,web,1,Read,4096,512,70\n",
    ),
    ("alibaba", "3,R,4096,1024,1577808000\n3,W,4096,1024,1577808001\n4,R,4096,512,1577808002\n"),
    (
        "systor",
        "Timestamp,Response,IOType,LUN,Offset,Size\n1.5,0.1,R,0,4096,1024\n1.6,,W,0,4096,1024\n1.7,0.2,R,2,4096,512\n",
    ),
    ("disksim", "0.5 0 8 2 1\n0.75 0 8 2 0\n1.25 0 10 1 1\n"),
    ("tencent", "1538323200,8,2,0,1\n1538323200,8,2,1,1\n1538323201,8,1,0,2\n"),
    ("spc", "0,8,1024,R,0.5\n0,8,1024,w,0.75\n1,8,512,r,1.25\n"),
    ("lrb", "0 5 1024\n1 5 1024\n1 7 512\n"),
    ("twitter", "0,a:b,24,1000,1,get,0\n0,a:b,24,1000,2,set,60\n1,a:c,12,500,1,get,0\n"),
    (
        "meta",
        "op_time,key,key_size,op,op_count,size\n6,8f,24,GET,1,1000\n6,8f,24,SET,1,1000\n7,9e,12,GET,1,500\n",
    ),
    ("csv", "version,time,op,size,lbn\n1,5,28,1024,8\n1,6,2a,1024,8\n1,7,28,512,10\n"),
    ("csv", "# time, id, size\n1,alpha,1024\n2,alpha,1024\n3,beta,512\n"),
];

fn cache(scratch: &Scratch, arguments: &str) -> Value {
    scratch.tickscope(&format!("cache --json {arguments}")).json()
}

fn misses(report: &Value) -> Vec<u64> {
    list(report, "results").iter().map(|row| figures(row, ["misses"])[0]).collect()
}

fn lines(keys: impl IntoIterator<Item = u64>) -> String {
    keys.into_iter().map(|key| format!("{key}\n")).collect()
}

/// Hot keys, a loop and keys that come once.
fn mixed_keys(seed: u64, count: u64) -> Vec<u64> {
    let mut random = fastrand::Rng::with_seed(seed);
    let key = |at: u64| match random.u8(..10) {
        0..6 => 1 + (3000.0 * random.f64().powi(4)) as u64,
        6..9 => 10_000 + at / 3 % 700,
        _ => 100_000 + at,
    };
    (0..count).map(key).collect()
}

fn assert_agrees(policy: &str, ours: u64, theirs: u64, at: &str) {
    let tolerance = if ["s3fifo", "lfu", "arc"].contains(&policy) { theirs / 200 } else { 0 };
    assert!(
        ours.abs_diff(theirs) <= tolerance,
        "{policy} at {at}: {ours} misses, and libCacheSim has {theirs}"
    );
}

#[test]
fn misses_equal_libcachesims_on_generated_traces() {
    let scratch = Scratch::new();
    for (seed, size) in [(1, 50), (2, 400), (3, 1500)] {
        let keys = mixed_keys(seed, 30_000);
        let mut later = std::collections::HashMap::new();
        let mut records = Vec::new();
        for (at, key) in keys.iter().enumerate().rev() {
            let next: i64 = later.insert(key, at as i64 + 1).unwrap_or(-1);
            records
                .push([&[0; 4][..], &key.to_le_bytes(), &1u32.to_le_bytes(), &next.to_le_bytes()].concat());
        }
        scratch.write("a.bin", records.into_iter().rev().flatten().collect::<Vec<_>>());
        let script = format!(
            "import libcachesim as peer
for policy in 'FIFO LRU Clock Sieve Belady S3FIFO LFU ARC'.split():
    trace = peer.TraceReader('a.bin', peer.TraceType.ORACLE_GENERAL_TRACE)
    print(policy.lower(), round(getattr(peer, policy)({size}).process_trace(trace)[0] * {}))",
            keys.len()
        );
        let theirs = Outcome::of(scratch.command("python3", "-c").arg(script)).succeeds().stdout;
        assert_eq!(theirs.lines().count(), 8);
        for (policy, expected) in theirs.lines().map(|line| line.split_once(' ').unwrap()) {
            let ours = misses(&cache(&scratch, &format!("a.bin --policy {policy} --size {size}")))[0];
            assert_agrees(policy, ours, expected.parse().unwrap(), &size.to_string());
        }
    }
}

#[test]
fn the_public_traces_read_and_give_libcachesims_misses() {
    let scratch = Scratch::new();
    let data = format!("{ROOT}/../shared/data");
    if !Path::new(&data).is_dir() {
        return eprintln!("skipped: there is no {data}");
    }
    let expected = std::fs::read_to_string(format!("{data}/block/libcachesim-misses.csv")).unwrap();
    for line in expected.lines().skip(1).filter(|line| !line.contains("LHD")) {
        let [trace, policy, size, _, theirs, _] = line.split(',').collect::<Vec<_>>()[..] else {
            panic!("{line}")
        };
        let ours =
            misses(&cache(&scratch, &format!("{data}/block/{trace} --policy {policy} --size {size}")))[0];
        assert_agrees(&policy.to_lowercase(), ours, theirs.parse().unwrap(), line);
    }
    for (file, format, requests) in [
        ("block/cloudPhysicsIO.csv", "csv", 113_872),
        ("block/mqsim-tpcc-small.trace", "disksim", 6999),
        ("key-value/twitter_sample.csv", "twitter", 100),
        ("key-value/meta-kv_traces_1.csv", "meta", 99),
    ] {
        let report = cache(&scratch, &format!("{data}/{file} --policy lru --size 1MiB"));
        assert_eq!(
            (&report["inputs"][0]["format"], &report["results"][0]["requests"]),
            (&format.into(), &requests.into())
        );
    }
}

#[test]
fn every_format_reads_however_it_is_saved() {
    let scratch = Scratch::new();
    let read = |bytes: &[u8]| {
        scratch.write("trace", bytes);
        let report = cache(&scratch, "trace --policy lru --size 4KiB");
        (
            report["inputs"][0]["format"].clone(),
            figures(&report["results"][0], ["requests", "misses", "missed_bytes"]),
        )
    };
    for &(format, text) in FORMATS {
        let wide: Vec<u8> = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
        let texts = [
            text.to_owned(),
            format!("\u{feff}{}", text.replace('\n', "\r\n\r\n")),
            text.replace(',', ";").replace('\n', "\r"),
            text.replace(',', "\t").to_uppercase(),
            format!("Trace of the web tier\n\n{}", text.trim_end()),
        ];
        for bytes in texts
            .map(String::into_bytes)
            .into_iter()
            .chain([wide, zstd::encode_all(text.as_bytes(), 1).unwrap()])
        {
            assert_eq!(read(&bytes), (format.into(), [3, 2, 1536]), "{}", String::from_utf8_lossy(&bytes));
        }
    }
    assert_eq!(read(b"7 3 0 0\n8 3 0 1\n"), ("arc".into(), [6, 4, 2048]));
    scratch.write("trace", "when;what\n1;a b\n2;a b\n");
    assert_eq!(misses(&cache(&scratch, "trace --column key=what --policy lru --size 1")), [1]);
}

#[test]
fn small_cases_worked_out_by_hand() {
    let scratch = Scratch::new();
    scratch.write("loop", lines([1, 2, 3, 1, 2, 3]));
    assert_eq!(misses(&cache(&scratch, "loop --size 2,3 --policy belady,lru,mru")), [4, 3, 6, 3, 4, 3]);
    assert_eq!(misses(&cache(&scratch, "loop --size 3 --policy lru --warmup 2 --limit 5")), [1]);
    let text = scratch.tickscope("cache loop --size 2 --policy lru,fifo,mru").succeeds().stdout;
    assert_contains(&text, &["At 2 objects, mru is best", "66.67%", "+50.0%"]);

    // The scan pushes `a` out of LRU and LFU, but not out of the two policies that know it for one.
    scratch.write("scan", "key,op\na,get\nx,scan\nx,scan\ny,scan\na,get\na,delete\na,get\n");
    assert_eq!(misses(&cache(&scratch, "scan --size 2 --policy lru,lfu,get-scan,skip-scans")), [5, 5, 4, 5]);

    scratch.write("sizes", "key,size\na,600\nbig,2000\nb,400\na,600\nc,500\nbig,2000\na,600\n");
    let row = &cache(&scratch, "sizes --size 1KiB --policy lru")["results"][0];
    assert_eq!(figures(row, ["misses", "too_large", "missed_bytes"]), [6, 2, 6100]);

    // Each tenant has two slots: LRU misses all of a loop of three, and MRU every other one of it.
    scratch.write("loop", lines((0..30).map(|at| at % 3)));
    let row = &cache(&scratch, "loop loop --size 4 --policy lru/mru")["results"][0];
    assert_eq!([0, 1].map(|tenant| figures(&row["tenants"][tenant], ["misses"])[0]), [30, 16]);
}

#[test]
fn the_curve_is_lru_at_every_size() {
    let scratch = Scratch::new();
    scratch.write("keys", lines(mixed_keys(1, 60_000)));
    let report = cache(
        &scratch,
        "keys --policy lru --size 1,77,900,5000 --curve --set policy.sample_rate=0.25 --warmup 999",
    );
    for row in list(&report, "results") {
        let point = list(&report, "curve").iter().find(|point| point["size"] == row["size"]).unwrap();
        assert_eq!(point["exact"], row["miss_ratio"]);
        let error = point["sampled"].as_f64().unwrap() - row["miss_ratio"].as_f64().unwrap();
        assert!(error.abs() < 0.05 || figures(row, ["size"])[0] < 100, "{point}");
    }
}

#[test]
fn a_cache_that_is_large_enough_to_prefetch_stays_exact() {
    let report =
        cache(&Scratch::new(), "--workload ycsb --requests 5e5 --policy lru --size 40000 --curve exact");
    let point = list(&report, "curve").iter().find(|point| point["size"] == 40_000).unwrap();
    assert_eq!(point["exact"], report["results"][0]["miss_ratio"]);
}

#[test]
fn dlru_and_kredis_adapt() {
    let scratch = Scratch::new();
    let tuning = "--objects 1e4 --set policy.interval=2e4 --set policy.sample_rate=0.1";
    // On a loop that does not fit, K=1 keeps a part of it and K=16 hardly any.
    let report = cache(
        &scratch,
        &format!(
            "--workload scans --requests 4e5 --warmup 1e5 --size 8000 --policy klru-1,klru-16,dlru {tuning}"
        ),
    );
    let [random, recent, dynamic] = misses(&report)[..] else { panic!() };
    assert!(random < recent / 2 && dynamic.abs_diff(random) < random / 20, "{report}");

    let tenants = "--workload ycsb,ycsb --requests 2e5 --size 4000 --set policy.miss_us=100,10000 --policy each:klru-5,kredis";
    let report = cache(&scratch, &format!("{tenants} {tuning}"));
    let [even, dealt] = [0, 1].map(|row| report["results"][row]["mean_miss_us"].as_f64().unwrap());
    assert!(dealt < 0.8 * even, "{report}");
}

#[test]
fn block_caches_move_whole_blocks() {
    let scratch = Scratch::new();
    scratch.write("disk", "op,offset,size\nR,131072,131072\nR,49152,188416\nW,0,512\n");
    let report = cache(&scratch, "disk --policy adacache,fixed-32k,fixed-256k --size 1MiB");
    let rows: Vec<_> = list(&report, "results")
        .iter()
        .map(|row| figures(row, ["misses", "allocated_blocks", "backend_read_bytes"]))
        .collect();
    assert_eq!(rows, [[3, 4, 256 << 10], [3, 8, 256 << 10], [1, 1, 256 << 10]]);
}

fn every_policy() -> Vec<&'static str> {
    Eviction::names().chain(["klru-2", "lru/s3fifo", "each:filter-cache"]).collect()
}

#[test]
fn every_policy_survives_sizes_deletes_and_tiny_caches() {
    let mut random = fastrand::Rng::with_seed(1);
    let request = |key: u64| {
        let mut request = Request::new(key % 200, 1 + (key % 200 * 37 % 300) as u32);
        request.op = [Op::Read, Op::Read, Op::Scan, Op::Delete][random.usize(..4)];
        request.tenant = random.u8(..2);
        request
    };
    let requests: Vec<_> = mixed_keys(4, 8000).into_iter().map(request).collect();
    let run = |name, size| {
        let mut cache = Simulation::new(&Design::named(name).unwrap(), size, 2, &Machine::default()).unwrap();
        cache.foresee(&requests);
        cache.run(&requests);
        cache.finish().misses
    };
    let unbounded = run("fifo", Size::Objects(400));
    for name in every_policy().into_iter().filter(|&name| name != "skip-scans") {
        for count in [1, 2, 3, 50] {
            assert!(
                run(name, Size::Objects(count)) >= run("belady", Size::Objects(count)),
                "{name} at {count}"
            );
        }
        assert!([1, 200, 5000].into_iter().all(|bytes| run(name, Size::Bytes(bytes)) > unbounded), "{name}");
        assert_eq!(run(name, Size::Objects(4000)), unbounded, "{name}");
    }
}

#[test]
fn every_policy_gives_the_device_the_same_misses() {
    let scratch = Scratch::new();
    let keys = mixed_keys(5, 5000);
    scratch.write("keys", lines(keys.iter().copied()));
    scratch.write("a.rw", keys.iter().map(|key| format!("R {:#x} 8\n", key * 4096)).collect::<String>());
    for name in every_policy() {
        let mem = format!(
            "mem a.rw --json --no-cpu-cache --local 1MiB --design kona-pc,kona,unimem --set far.policy={name}"
        );
        let [analytic, cycle] = ["analytic", "cycle"]
            .map(|it| misses(&scratch.tickscope(&format!("{mem} --fidelity {it}")).json()));
        assert_eq!(analytic, cycle, "{name}");
        assert_eq!(
            analytic[..1],
            misses(&cache(&scratch, &format!("keys --size 256 --policy {name}"))),
            "{name}"
        );
    }
    scratch.tickscope("demo --set far.policy=belady").fails_with(&["only `mem`"]);
}

#[test]
fn a_faulty_policy_falls_back_and_is_counted() {
    #[derive(Clone)]
    struct Faulty(Option<Slot>);

    impl Policy for Faulty {
        fn added(&mut self, _: Slot, _: &Item) {}
        fn accessed(&mut self, _: Slot, _: &Item) {}
        fn removed(&mut self, _: Slot) {}
        fn propose(&mut self) -> Option<Slot> {
            self.0
        }
    }

    let requests: Vec<_> = mixed_keys(6, 3000).into_iter().map(|key| Request::new(key, 0)).collect();
    let run = |policy| {
        let mut cache =
            Simulation::new(&Design::Objects(policy), Size::Objects(100), 1, &Machine::default()).unwrap();
        cache.run(&requests);
        cache.finish()
    };
    let default = run(Eviction::named("two-lists").unwrap());
    for victim in [None, Some(100), Some(Slot::MAX)] {
        let outcome = run(Eviction::custom("faulty", move |_| Faulty(victim)));
        assert_eq!((outcome.misses, outcome.fallbacks), (default.misses, default.misses - 100));
    }
}

#[test]
fn bad_input_names_its_cause() {
    let scratch = Scratch::new();
    for (text, options, parts) in [
        ("", "", &["is empty"][..]),
        ("key,size\n", "", &["no request"]),
        ("key,size\na,1\nb,many\n", "", &["line 3", "size is not a whole number", "`b,many`"]),
        ("size,key\n1,a\n#DIV/0!,b\n", "", &["line 3", "size is not a whole number"]),
        ("key,size\na,1\n,2\n", "", &["line 3", "key is empty"]),
        ("key,op\na,frob\n", "", &["line 2", "operation"]),
        ("1 2 3\n4 5 6\n7 8 9\n", "", &["line 1", "no known format", "--format"]),
        ("a,b\n1,2\n", "--format csv", &["no key column"]),
        ("key\n1\n", "--column size=bytes", &["no column `bytes`"]),
        ("1\n2\n", "--size 1MiB", &["no sizes"]),
        ("key,size\na,1\n", "--policy adacache --size 1MiB", &["needs offsets"]),
        ("twenty-five bytes of text", "--format oracleGeneral", &["truncated", "byte 24"]),
    ] {
        scratch.write("my.csv", text);
        scratch
            .tickscope(&format!("cache my.csv --html a.html {options}"))
            .fails_with(&[&["my.csv: "], parts].concat());
    }
    assert_eq!(scratch.names(), ["my.csv"]);
    for options in ["--policy lur", "--size 0", "--size -3", "--policy fixed-3k"] {
        assert_eq!(scratch.tickscope(&format!("cache my.csv {options}")).status, Some(2));
    }
}
