"""Formulas that have no recurrences."""

from __future__ import annotations

import numpy as np

from symmoran.codegen.targets.numpy.methods.interface import Game, Numbers


def _elementwise(make_game: type[Game], parameters: list, others: list) -> Numbers:
    """In blocks that stay in the cache, so that no temporary is as large as the input."""
    values = [np.asarray(value) for value in parameters + others]
    varying = [n for n, value in enumerate(values) if value.ndim]
    inputs = [value if value.ndim else np.float64(value) for value in values]

    def solved() -> Numbers:
        return make_game(*inputs[: len(parameters)]).value_at(*inputs[len(parameters) :])

    with np.errstate(all="ignore"):
        if not varying:
            return make_game.result_type(solved())
        with np.nditer(
            [values[n] for n in varying] + [None],
            flags=["external_loop", "buffered", "zerosize_ok", "refs_ok"],
            op_dtypes=[float] * len(varying) + [make_game.result_type],
            casting="same_kind",
            buffersize=12288,
        ) as blocks:
            for *parts, out in blocks:
                for n, part in zip(varying, parts):
                    inputs[n] = part
                out[...] = solved()
            return blocks.operands[-1]
