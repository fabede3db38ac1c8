"""GPT-2 in NumPy, to check the kernel against: in f64, with no tiles and no KV cache."""

import json
from pathlib import Path

import numpy
from numpy.typing import NDArray

Array = NDArray[numpy.float64]
HEAD_WIDTH = 64


def read_tensors(path: Path) -> dict[str, NDArray[numpy.float32]]:
    file = numpy.memmap(path, mode="r")
    start = 8 + int.from_bytes(file[:8].tobytes(), "little")
    tensors = {}
    for name, entry in json.loads(file[8:start].tobytes()).items():
        if entry.get("dtype") == "F32":
            first, end = entry["data_offsets"]
            values = numpy.frombuffer(file[start + first : start + end], numpy.float32)
            tensors[name.removeprefix("transformer.")] = values.reshape(entry["shape"])
    return tensors


def logits(path: Path, tokens: list[int], last: int) -> Array:
    """The logits after each of the `last` tokens."""
    tensors = read_tensors(path)

    def norm(x: Array, name: str) -> Array:
        normal = (x - x.mean(-1, keepdims=True)) / numpy.sqrt(x.var(-1, keepdims=True) + 1e-5)
        return numpy.asarray(normal * tensors[f"{name}.weight"] + tensors[f"{name}.bias"])

    def linear(x: Array, name: str) -> Array:
        return x @ tensors[f"{name}.weight"] + tensors[f"{name}.bias"]

    def attention(qkv: Array) -> Array:
        q, k, v = qkv.reshape(len(tokens), 3, -1, HEAD_WIDTH).transpose(1, 2, 0, 3)
        scores = q @ k.transpose(0, 2, 1) / numpy.sqrt(HEAD_WIDTH)
        scores = numpy.where(numpy.tri(len(tokens), dtype=bool), scores, -numpy.inf)
        powers = numpy.exp(scores - scores.max(-1, keepdims=True))
        return numpy.concatenate(powers / powers.sum(-1, keepdims=True) @ v, axis=-1, dtype=numpy.float64)

    x = tensors["wte.weight"][tokens].astype(numpy.float64) + tensors["wpe.weight"][: len(tokens)]
    for layer in (f"h.{index}" for index in range(sum(name.endswith("ln_1.bias") for name in tensors))):
        qkv = linear(norm(x, f"{layer}.ln_1"), f"{layer}.attn.c_attn")
        x = x + linear(attention(qkv), f"{layer}.attn.c_proj")
        up = linear(norm(x, f"{layer}.ln_2"), f"{layer}.mlp.c_fc")
        gelu = up * (1 + numpy.tanh(numpy.sqrt(2 / numpy.pi) * (up + 0.044715 * up**3))) / 2
        x = x + linear(gelu, f"{layer}.mlp.c_proj")
    return norm(x[-last:], "ln_f") @ tensors["wte.weight"].T
