//! Compiles the bridge. It needs a C++ compiler, and no Verilator.

fn main() {
    cxx_build::bridge("src/verilator/bridge.rs")
        .file("src/verilator/bridge.cc")
        .std("c++17")
        .extra_warnings(true)
        .compile("tickscope-rtl");
    for file in ["bridge.rs", "bridge.cc", "bridge.h"] {
        println!("cargo::rerun-if-changed=src/verilator/{file}");
    }
    println!("cargo::rustc-link-lib=dl");
}
