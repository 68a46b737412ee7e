"""Formulas that have no recurrences."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import Game, Numbers


def _elementwise(make_game: type[Game], parameters: list, others: list) -> Numbers:
    def value_at(*inputs: Numbers) -> Numbers:
        return make_game(*inputs[: len(parameters)]).value_at(*inputs[len(parameters) :])

    return _in_blocks(value_at, parameters + others, make_game.result_type)


def _in_blocks(function: Callable, arguments: list, result_type: type) -> Numbers:
    """In blocks that stay in the cache, so that no temporary is as large as the input."""
    values = [np.asarray(value) for value in arguments]
    varying = [n for n, value in enumerate(values) if value.ndim]
    inputs = [value if value.ndim else np.float64(value) for value in values]
    with np.errstate(all="ignore"):
        if not varying:
            return result_type(function(*inputs))
        with np.nditer(
            [values[n] for n in varying] + [None],
            flags=["external_loop", "buffered", "zerosize_ok", "refs_ok"],
            op_dtypes=[float] * len(varying) + [result_type],
            casting="same_kind",
            buffersize=12288,
        ) as blocks:
            for *parts, out in blocks:
                for n, part in zip(varying, parts):
                    inputs[n] = part
                out[...] = function(*inputs)
            return blocks.operands[-1]
