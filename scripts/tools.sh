# shellcheck shell=bash
# Sourced by the other scripts: installs whatever they need and the machine lacks.

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
cd "$root" || exit
target=${CARGO_TARGET_DIR:-$root/target}
python_tools=$target/python-tools
# shellcheck disable=SC2034 # For scripts/gpt2 and scripts/test.
gpt2_python=(huggingface_hub==2.8.0 tokenizers==1.0.0)

need_debian() {
    local package missing=() as_root=()
    for package in "$@"; do
        [[ $(dpkg-query --show --showformat='${db:Status-Status}' "$package" 2>/dev/null) == installed ]] || missing+=("$package")
    done
    ((${#missing[@]})) || return 0
    if ! command -v apt-get >/dev/null; then
        echo "warning: this is not Debian, so these packages' tools must already be here: ${missing[*]}" >&2
        return 0
    fi
    echo "installing ${missing[*]}" >&2
    ((EUID == 0)) || as_root=(sudo)
    "${as_root[@]}" apt-get update -qq >&2
    "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}" >&2
}

# Into a virtual environment under target/, which goes first on PATH.
need_python() {
    [[ -x $python_tools/bin/pip ]] || python3 -m venv "$python_tools"
    "$python_tools/bin/pip" install --quiet --disable-pip-version-check "$@" >&2
    PATH=$python_tools/bin:$PATH
}

need_compilers_and_peers() {
    need_debian build-essential python3-venv clang-19 lld-19 llvm-19 gcc-riscv64-unknown-elf gcc-riscv64-linux-gnu \
        libc6-dev-riscv64-cross device-tree-compiler qemu-user
    need_python spike==0.0.5.dev20
    # The package's own `spike` is a Python wrapper, whose start-up would count against it.
    PATH=$(echo "$python_tools"/lib/python*/site-packages/riscv/data/bin):$PATH
}
