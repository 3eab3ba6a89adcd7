// LGSF's weighted sum of ReLUs over every pair of bands, for u and v of shape (samples, n, units).
#include "vectors.h"

constexpr long ROWS = 4;

// maps[a][b] = Σ_k weights[k] · relu(u[a][k] + v[b][k]). The vectors run along b.
extern "C" void pair_sum(long threads, long samples, long n, long units, const float *u, const float *v,
                         const float *weights, float *maps) {
  long panels = ceil_div(n, 2 * LANES);
#pragma omp parallel num_threads(threads)
  {
    Scratch panel(units * 2 * LANES);
    Share share(samples * panels);
    for (long item = share.first; item < share.last; item++) {
      long start = item / panels * n, left = item % panels * 2 * LANES, width = std::min(n - left, 2L * LANES);
      for (long k = 0; k < units; k++)
        for (long b = 0; b < width; b++) panel[k * 2 * LANES + b] = -v[(start + left + b) * units + k];
      vec of_v[2] = {};  // relu(u + v) = max(u, −v) + v, and the sum over v is the same in every row
      for (long k = 0; k < units; k++)
        UNROLL for (long j = 0; j < 2; j++) of_v[j] -= weights[k] * load(panel + (2 * k + j) * LANES);
      for (long top = 0; top < n; top += ROWS) {
        vec sum[ROWS][2] = {};
        const float *row[ROWS];
        UNROLL for (long i = 0; i < ROWS; i++) row[i] = u + (start + std::min(top + i, n - 1)) * units;
        for (long k = 0; k < units; k++)
          UNROLL for (long j = 0; j < 2; j++) {
            vec minus_v = load(panel + (2 * k + j) * LANES);
            UNROLL for (long i = 0; i < ROWS; i++) {
              vec value = splat(row[i][k]);
              sum[i][j] += weights[k] * (minus_v > value ? minus_v : value);
            }
          }
        UNROLL for (long i = 0; i < ROWS; i++) UNROLL for (long j = 0; j < 2; j++)
          store(maps + (start + std::min(top + i, n - 1)) * n + left + j * LANES, sum[i][j] + of_v[j], width - j * LANES);
      }
    }
  }
}

// The sums over b and over a of gradient[a][b] · [u[a][k] + v[b][k] > 0]. The vectors run along k.
extern "C" void pair_sum_backward(long threads, long samples, long n, long units, const float *u, const float *v,
                                  const float *gradient, float *by_row, float *by_column) {
  long vectors = ceil_div(units, LANES);
#pragma omp parallel num_threads(threads)
  {
    std::vector<vec> minus_v(n), columns(n);
    Scratch zeros(n);
    Share share(samples * vectors);
    for (long item = share.first; item < share.last; item++) {
      long start = item / vectors * n, k = item % vectors * LANES, count = units - k;
      for (long b = 0; b < n; b++) minus_v[b] = -load(v + (start + b) * units + k, count), columns[b] = vec{};
      for (long top = 0; top < n; top += ROWS) {
        vec value[ROWS], sum[ROWS] = {};
        const float *g[ROWS];
        UNROLL for (long i = 0; i < ROWS; i++) {
          value[i] = load(u + (start + std::min(top + i, n - 1)) * units + k, count);
          g[i] = top + i < n ? gradient + (start + top + i) * n : zeros;
          // The rows lie too far apart for the processor to see what comes next.
          for (const float *array : {u, v, (const float *)by_row, (const float *)by_column})
            prefetch(array + (start + top + i) * units + k + 2 * LANES, 1);
        }
        for (long b = 0; b < n; b++) {
          vec passed[ROWS];
          UNROLL for (long i = 0; i < ROWS; i++) sum[i] += passed[i] = value[i] > minus_v[b] ? splat(g[i][b]) : vec{};
          columns[b] += (passed[0] + passed[1]) + (passed[2] + passed[3]);
        }
        UNROLL for (long i = 0; i < ROWS; i++) if (top + i < n) store(by_row + (start + top + i) * units + k, sum[i], count);
      }
      for (long b = 0; b < n; b++) store(by_column + (start + b) * units + k, columns[b], count);
    }
  }
}
