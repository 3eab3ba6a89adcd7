"""LGSF's sums over every pair of bands. A pair's values exist only in a multiprocessor's registers.

A program is one warp, and each of its threads has ROWS × 4 sums, so that it loads a value for about every tenth pair.
"""

import torch.nn.functional as F
import triton
import triton.language as tl
from torch import Tensor

ROWS, COLUMNS = 8, 128
SHARE = 128  # of the units, for one program of a map


@triton.jit
def _maps(
    u: tl.tensor, minus_v: tl.tensor, weights: tl.tensor, parts: tl.tensor,
    N: tl.constexpr, ROWS: tl.constexpr, COLUMNS: tl.constexpr, SHARE: tl.constexpr, SHARES: tl.constexpr,
) -> None:  # fmt: skip
    a = tl.program_id(1) * ROWS + tl.arange(0, ROWS)[:, None]
    b = tl.program_id(2) * COLUMNS + tl.arange(0, COLUMNS)[None, :]
    part = tl.program_id(0).to(tl.int64)
    u, minus_v, weights = u + part * SHARE * N, minus_v + part * SHARE * N, weights + part % SHARES * SHARE
    total = tl.zeros((ROWS, COLUMNS), tl.float32)
    for k in tl.range(0, SHARE, loop_unroll_factor=4):
        total += tl.maximum(tl.load(u + k * N + a), tl.load(minus_v + k * N + b)) * tl.load(weights + k)
    tl.store(parts + (part * N + a) * N + b, total)


@triton.jit
def _passed(
    u: tl.tensor, v: tl.tensor, gradient: tl.tensor, sums: tl.tensor,
    N: tl.constexpr, PADDED: tl.constexpr, UNITS: tl.constexpr, ROWS: tl.constexpr, COLUMNS: tl.constexpr,
) -> None:  # fmt: skip
    a = tl.program_id(1) * ROWS + tl.arange(0, ROWS)[:, None]
    k = tl.program_id(2) * COLUMNS + tl.arange(0, COLUMNS)[None, :]
    first = tl.program_id(0) * N
    minus_u = -tl.load(u + (first + a) * UNITS + k, (a < N) & (k < UNITS), 0.0)
    v, gradient = v + first * UNITS + k, gradient + first * PADDED + a
    total = tl.zeros((ROWS, COLUMNS), tl.float32)
    for b in tl.range(0, N, loop_unroll_factor=4):
        active = tl.load(v + b * UNITS, k < UNITS, 0.0) > minus_u
        total = tl.where(active, total + tl.load(gradient + b * PADDED), total)
    tl.store(sums + (first + a) * UNITS + k, total, (a < N) & (k < UNITS))


def maps(u: Tensor, v: Tensor, weights: Tensor) -> Tensor:
    """M[i, a, b] = Σ_k weights[k] · max(u[i, a, k], −v[i, b, k])."""
    samples, n, units = u.shape
    padding = 0, -n % COLUMNS, 0, -units % SHARE
    u, minus_v = (F.pad(x.mT, padding).contiguous() for x in (u, -v))
    shares, side = u.shape[1] // SHARE, u.shape[2]
    parts = u.new_empty(samples, shares, side, side)
    _maps[samples * shares, triton.cdiv(n, ROWS), side // COLUMNS](
        u, minus_v, F.pad(weights, padding[2:]), parts, side, ROWS, COLUMNS, SHARE, shares, num_warps=1
    )
    return parts[:, :, :n, :n].sum(1)


def _by_row(u: Tensor, v: Tensor, gradient: Tensor) -> Tensor:
    """S[i, a, k] = the sum of gradient[i, a, b] over those b for which u[i, a, k] + v[i, b, k] > 0."""
    (samples, n, units), sums = u.shape, u.new_empty(u.shape)
    gradient = F.pad(gradient.mT, (0, -n % ROWS)).contiguous()
    _passed[samples, triton.cdiv(n, ROWS), triton.cdiv(units, COLUMNS)](
        u.contiguous(),
        v.contiguous(),
        gradient,
        sums,
        n,
        gradient.shape[2],
        units,
        ROWS,
        COLUMNS,
        num_warps=1,
    )
    return sums


def passed(u: Tensor, v: Tensor, gradient: Tensor) -> tuple[Tensor, Tensor]:
    return _by_row(u, v, gradient), _by_row(v, u, gradient.mT)
