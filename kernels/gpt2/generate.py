"""Continues a prompt with GPT-2 on the simulated chip, greedily."""

import argparse
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NoReturn

import numpy
import reference
from huggingface_hub import hf_hub_download
from tokenizers import CompiledTokenizer, Tokenizer

SOURCES = Path(__file__).resolve().parent
TOLERANCE = 1e-3


def fail(message: str) -> NoReturn:
    sys.exit(f"error: {message}")


def parse_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="scripts/gpt2", description=__doc__)
    add = parser.add_argument
    add("prompt")
    add("--tokens", type=int, default=8, metavar="N", help="how many to generate (default: 8)")
    add(
        "--model",
        default="distilbert/distilgpt2",
        help="a name on huggingface.co, or a folder with model.safetensors and tokenizer.json "
        "(default: %(default)s)",
    )
    add("--bf16", action="store_true", help="multiply by the weights in bf16")
    add("--advised", action="store_true", help="use the schedule that `tickscope analyze` suggests")
    add("--far", action="store_true", help="keep the weight matrices in far memory")
    add("--record", type=Path, metavar="TRACE", help="record the last decode step, for `analyze` and `view`")
    add("--check", action="store_true", help="compare the tokens and logits with NumPy's")
    add("--keep", type=Path, metavar="DIR", help="leave gpt2.elf and a link to model.safetensors in DIR")
    options = parser.parse_args()
    if options.tokens < 1:
        parser.error("--tokens must be at least 1")
    if options.record and options.tokens < 2:
        parser.error("--record needs --tokens 2 or more, since the first token comes from prefill")
    if not options.prompt:
        parser.error("the prompt is empty")
    return options


def model_file(model: str, name: str) -> Path:
    if Path(model).is_file():
        fail(f"{model} is a file; --model takes the folder that holds model.safetensors and tokenizer.json")
    if Path(model).is_dir() or model.startswith((".", "/")):
        path = Path(model, name)
        return path.resolve() if path.is_file() else fail(f"{path}: no such file")
    try:
        return Path(hf_hub_download(model, name)).resolve()
    except Exception as error:  # The client's errors have no common base.
        fail(f"{model} is no folder, and its {name} could not be had from huggingface.co: {error}")


def read_tokenizer(path: Path) -> CompiledTokenizer:
    try:
        return Tokenizer.from_file(str(path)).compile()
    except ValueError as error:
        fail(f"{path} is not a tokenizer: {error}")


def run(*command: str | Path) -> str:
    """Its standard output. A command that fails has already said why."""
    done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
    if done.returncode != 0:
        sys.exit(1)
    return done.stdout


def build(elf: Path, options: argparse.Namespace) -> None:
    flags = "--target=riscv64-linux-gnu -march=rv64gcv_zvfbfmin -static -fuse-ld=lld -fno-math-errno"
    flags += " -O2 -g -Wall -Wextra -Werror" + " -DBF16" * options.bf16 + " -DADVISED" * options.advised
    run("clang-19", *flags.split(), f"-I{SOURCES.parent}", *sorted(SOURCES.glob("*.c")), "-o", elf)


def keep_link(folder: Path, weights: Path) -> None:
    link = folder / "model.safetensors"
    if link.is_symlink():
        link.unlink()
    if link.resolve() != weights:
        link.symlink_to(weights)


def check(weights: Path, prompt: list[int], made: list[int], logits: Path, is_bf16: bool) -> None:
    expected = reference.logits(weights, prompt + made[:-1], len(made))
    error = numpy.abs(numpy.fromfile(logits, numpy.float32).reshape(expected.shape) - expected).max()
    agreed = int((expected.argmax(-1) == made).sum())
    print(f"{agreed} of {len(made)} tokens are NumPy's; the logits are within {error:.1e}", file=sys.stderr)
    if not is_bf16 and not (agreed == len(made) and error <= TOLERANCE):
        fail(f"in f32 the tokens must be equal, and the logits within {TOLERANCE}")


def generate(options: argparse.Namespace, scratch: Path) -> None:
    weights = model_file(options.model, "model.safetensors")
    tokenizer = read_tokenizer(model_file(options.model, "tokenizer.json"))
    try:
        options.prompt.encode()
    except UnicodeError:
        fail("the prompt is not UTF-8")
    prompt = list(tokenizer.encode(options.prompt).ids)
    elf, logits = (options.keep or scratch) / "gpt2.elf", scratch / "logits"
    if options.keep:
        options.keep.mkdir(parents=True, exist_ok=True)
        keep_link(options.keep, weights)
    build(elf, options)

    tickscope = os.environ.get("TICKSCOPE", "tickscope")
    arguments = [*["--far"] * options.far, str(weights), str(options.tokens), *map(str, prompt)]
    output = run(tickscope, "run", elf, "--dir", scratch, "--", "--logits", logits, *arguments)
    made = [int(token) for token in output.split()]
    print(tokenizer.decode(prompt + made, skip_special_tokens=False), flush=True)
    if options.check:
        check(weights, prompt, made, logits, options.bf16)
    if options.record:
        # A run of its own, so that writing the logits is not in the window.
        window = ["--break", "decode", "--skip", str(options.tokens - 2)]
        run(tickscope, "record", elf, *window, "-o", options.record, "--", *arguments)


def main() -> None:
    options = parse_options()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            generate(options, Path(scratch))
    except OSError as error:
        fail(f"{error.filename2 or error.filename}: {error.strerror}")


if __name__ == "__main__":
    main()
