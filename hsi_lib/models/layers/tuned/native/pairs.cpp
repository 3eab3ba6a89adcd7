// LGSF's global module: a hidden layer on every pair of bands, summed over a window's pixels with the weights of FC2.
// The hidden layer's two halves, u and v, are made for one window at a time, and a pair lives only in a register.
#include "vectors.h"

constexpr long ROWS = 4;

// As `pairs.py` writes it. Both inputs are (samples, pixels, n, channels), with the same strides.
struct Pairing {
  long samples, pixels, n, channels, hidden, strides[3];
  long units() const { return pixels * hidden; }
  long pitch() const { return (ceil_div(units(), LANES) + 1) * LANES; }  // a vector may be written past the last unit
};

// One half of the hidden layer for one window: values[band][pixel × hidden].
struct Half {
  const Pairing &p;
  const long wide, narrow;  // the hidden units and the channels, in whole vectors
  Scratch values, by_channel, by_unit;

  // `weight` is FC1's, (hidden, 2 × channels), from this half's first column on.
  Half(const Pairing &p, const float *weight, const float *bias)
      : p(p), wide(ceil_div(p.hidden, LANES) * LANES), narrow(ceil_div(p.channels, LANES) * LANES), values(p.n * p.pitch()),
        by_channel((p.channels + 1) * wide), by_unit(p.hidden * narrow) {
    for (long h = 0; h < p.hidden; h++) {
      for (long c = 0; c < p.channels; c++) by_channel[c * wide + h] = by_unit[h * narrow + c] = weight[2 * h * p.channels + c];
      if (bias) by_channel[p.channels * wide + h] = bias[h];
    }
  }

  // Call visit(pixel, band, channels, hidden units). The usual sizes are constants, so that their loops are unrolled.
  template <class Visit> void each(Visit visit) const {
    auto all = [&](auto channels, auto hidden) {
      for (long pixel = 0, n = p.n; pixel < p.pixels; pixel++)
        for (long band = 0; band < n; band++) visit(pixel, band, channels, hidden);
    };
    if (p.channels == 4 && p.hidden == 8) all(std::integral_constant<long, 4>(), std::integral_constant<long, 8>());
    else all(p.channels, p.hidden);
  }

  void make(const float *x) {
    each([=, q = p, to = +values, weights = +by_channel, wide = wide](long pixel, long band, auto channels, auto hidden) {
      const float *from = x + pixel * q.strides[1] + band * q.strides[2];
      for (long h = 0; h < hidden; h += LANES) {
        vec sum = load(weights + channels * wide + h);
        for (long c = 0; c < channels; c++) sum += from[c] * load(weights + c * wide + h);
        store(to + band * q.pitch() + pixel * hidden + h, sum);
      }
    });
  }

  // Once `values` holds their gradient: `by_x` gets the input's, and `sums` (channels + 1, hidden) the weights' and bias's.
  void pass_back(const float *x, float *by_x, float *sums) {
    Scratch own((p.channels + 1) * wide);
    each([=, q = p, all = +values, weights = +by_unit, own = +own, wide = wide,
          narrow = narrow](long pixel, long band, auto channels, auto hidden) {
      const float *from = x + pixel * q.strides[1] + band * q.strides[2], *g = all + band * q.pitch() + pixel * hidden;
      for (long h = 0; h < hidden; h += LANES)
        UNROLL for (long c = 0; c <= channels; c++)
          store(own + c * wide + h, load(own + c * wide + h) + (c < channels ? from[c] : 1) * load(g + h));
      for (long c = 0; c < channels; c += LANES) {
        vec sum = {};
        UNROLL for (long h = 0; h < hidden; h++) sum += g[h] * load(weights + h * narrow + c);
        store(by_x + (pixel * q.n + band) * channels + c, sum, channels - c);
      }
    });
    for (long c = 0; c <= p.channels; c++) std::memcpy(sums + c * p.hidden, own + c * wide, 4 * p.hidden);
  }
};

// maps[a][b] = Σ_k weights[k] · relu(u[a][k] + v[b][k]). The vectors run along b.
extern "C" void pair_maps(long threads, const Pairing &p, const float *first, const float *second, const float *fc1,
                          const float *bias, const float *weights, float *maps) {
  const long n = p.n, units = p.units(), pitch = p.pitch();
#pragma omp parallel num_threads(threads)
  {
    Half rows(p, fc1, bias), columns(p, fc1 + p.channels, nullptr);
    const float *u = rows.values, *v = columns.values;
    Scratch panel(units * 2 * LANES);
    Share share(p.samples);
    for (long sample = share.first; sample < share.last; sample++) {
      rows.make(first + sample * p.strides[0]), columns.make(second + sample * p.strides[0]);
      for (long left = 0; left < n; left += 2 * LANES) {
        long width = std::min(n - left, 2L * LANES);
        for (long k = 0; k < units; k++)
          for (long b = 0; b < width; b++) panel[k * 2 * LANES + b] = -v[(left + b) * pitch + k];
        vec of_v[2] = {};  // relu(u + v) = max(u, −v) + v, and the sum over v is the same in every row
        for (long k = 0; k < units; k++)
          UNROLL for (long j = 0; j < 2; j++) of_v[j] -= weights[k] * load(panel + (2 * k + j) * LANES);
        for (long top = 0; top < n; top += ROWS) {
          vec sum[ROWS][2] = {};
          const float *row[ROWS];
          UNROLL for (long i = 0; i < ROWS; i++) row[i] = u + std::min(top + i, n - 1) * pitch;
          for (long k = 0; k < units; k++)
            UNROLL for (long j = 0; j < 2; j++) {
              vec minus_v = load(panel + (2 * k + j) * LANES);
              UNROLL for (long i = 0; i < ROWS; i++) {
                vec value = splat(row[i][k]);
                sum[i][j] += weights[k] * (minus_v > value ? minus_v : value);
              }
            }
          UNROLL for (long i = 0; i < ROWS; i++) UNROLL for (long j = 0; j < 2; j++)
            store(maps + (sample * n + std::min(top + i, n - 1)) * n + left + j * LANES, sum[i][j] + of_v[j], width - j * LANES);
        }
      }
    }
  }
}

// Each sample gets its own gradients of FC1, (2, channels + 1, hidden), and of `weights`. The vectors run along k.
extern "C" void pair_maps_backward(long threads, const Pairing &p, const float *first, const float *second, const float *fc1,
                                   const float *bias, const float *weights, const float *gradient, float *by_first,
                                   float *by_second, float *by_fc1, float *by_weights) {
  const long n = p.n, units = p.units(), pitch = p.pitch(), size = p.pixels * n * p.channels, part = (p.channels + 1) * p.hidden;
#pragma omp parallel num_threads(threads)
  {
    Half rows(p, fc1, bias), columns(p, fc1 + p.channels, nullptr);
    float *u = rows.values, *v = columns.values;
    std::vector<vec> minus_v(n), by_column(n);
    Scratch zeros(n);
    Share share(p.samples);
    for (long sample = share.first; sample < share.last; sample++) {
      const float *left = first + sample * p.strides[0], *right = second + sample * p.strides[0];
      rows.make(left), columns.make(right);
      // u and v give way to their gradients: the weight times the sum of gradient[a][b] over a row's or column's active pairs.
      for (long k = 0; k < units; k += LANES) {
        vec weight = load(weights + k, units - k), by_weight = {};
        for (long b = 0; b < n; b++) minus_v[b] = -load(v + b * pitch + k), by_column[b] = vec{};
        for (long top = 0; top < n; top += ROWS) {
          vec value[ROWS], sum[ROWS] = {};
          const float *g[ROWS];
          UNROLL for (long i = 0; i < ROWS; i++) {
            value[i] = load(u + std::min(top + i, n - 1) * pitch + k);
            g[i] = top + i < n ? gradient + (sample * n + top + i) * n : zeros;
          }
          for (long b = 0; b < n; b++) {
            vec passed[ROWS];
            UNROLL for (long i = 0; i < ROWS; i++) sum[i] += passed[i] = value[i] > minus_v[b] ? splat(g[i][b]) : vec{};
            by_column[b] += (passed[0] + passed[1]) + (passed[2] + passed[3]);
          }
          UNROLL for (long i = 0; i < ROWS; i++)
            if (top + i < n) by_weight += sum[i] * value[i], store(u + (top + i) * pitch + k, sum[i] * weight);
        }
        for (long b = 0; b < n; b++) by_weight -= by_column[b] * minus_v[b], store(v + b * pitch + k, by_column[b] * weight);
        store(by_weights + sample * units + k, by_weight, units - k);
      }
      rows.pass_back(left, by_first + sample * size, by_fc1 + 2 * sample * part);
      columns.pass_back(right, by_second + sample * size, by_fc1 + (2 * sample + 1) * part);
    }
  }
}
