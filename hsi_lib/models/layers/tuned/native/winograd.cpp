// Size-keeping convolutions of images (N, height, width, channels) by Winograd's method, as in `../winograd.py`.
// A block of tiles is transformed, multiplied and transformed back while it is still in cache.
#include "products.h"

// As `convolution.py` writes it. After the fields comes each tap's place in the weights.
struct Tiling {
  long samples, height, width, channels, outputs, kernel, tile, dilation, pixel_stride, by_input, by_output;
  const long *offsets() const { return (const long *)(this + 1); }
  // The pixels of a tile lie `dilation` apart, and so many tiles are interleaved along each axis.
  long along(long side) const { return ceil_div(side, tile * dilation) * dilation; }
  long start(long index) const { return index / dilation * tile * dilation + index % dilation; }
  long tiles() const { return samples * along(height) * along(width); }
};

enum Of { INPUTS, WEIGHTS, OUTPUTS };

// The matrix that takes TERMS values to SIDE points. The last point is infinity.
template <int SIDE, int TERMS, Of OF> struct Matrix {
  float at[SIDE][TERMS] = {};
  constexpr Matrix() {
    constexpr double points[] = {0, 1, -1, 2, -2, 0.5, -0.5};
    for (int i = 0; i < SIDE; i++) {
      double product[SIDE] = {1}, divisor = 1, power = 1;  // the product of (x − p) over the other finite points
      bool finite = i < SIDE - 1;
      for (int other = 0; other < SIDE - 1; other++) {
        if (other == i) continue;
        for (int j = SIDE - 1; j >= 0; j--) product[j] = (j ? product[j - 1] : 0) - points[other] * product[j];
        if (finite && OF == WEIGHTS) divisor *= points[i] - points[other];
      }
      for (int j = 0; j < TERMS; j++) {
        at[i][j] = OF == INPUTS ? product[j] : finite ? power / divisor : j == TERMS - 1;
        if (finite) power *= points[i];
      }
    }
  }
};

// out = M · in, or Mᵀ · in if BACK. The rows of the points p and −p differ only in the signs of their odd terms.
template <int SIDE, int TERMS, Of OF, bool BACK> INLINE void one_axis(const vec *in, vec *out) {
  static constexpr Matrix<SIDE, TERMS, OF> m;
  const vec nothing = -vec{};  // adding −0 changes no float, so the compiler drops it
  if (BACK) UNROLL for (int j = 0; j < TERMS; j++) out[j] = nothing;
  UNROLL for (int i = 0; i < SIDE; i++) {
    bool paired = i % 2 && i < SIDE - 1;
    if (i && i % 2 == 0) continue;
    vec parts[2] = {nothing, nothing};
    if (BACK) parts[0] = paired ? in[i] + in[i + 1] : in[i], parts[1] = paired ? in[i] - in[i + 1] : in[i];
    UNROLL for (int j = 0; j < TERMS; j++) {
      if (m.at[i][j] == 0) continue;
      if (BACK) out[j] += m.at[i][j] * parts[j % 2];
      else parts[j % 2] += m.at[i][j] * in[j];
    }
    if (!BACK) out[i] = parts[0] + parts[1];
    if (!BACK && paired) out[i + 1] = parts[0] - parts[1];
  }
}

// The same along both axes of a tile, for all channels. A last vector that is not whole overlaps the one before it.
// The next tile lies `next_from` and `next_to` floats further on, and is fetched meanwhile.
template <int SIDE, int TERMS, Of OF, bool BACK>
static void transform(const float *const *from, float *const *to, long channels, long next_from = 64, long next_to = 64) {
  constexpr int BEFORE = BACK ? SIDE : TERMS, AFTER = BACK ? TERMS : SIDE;
  for (long start = 0; start < channels; start += LANES) {
    long c = std::min(start, channels - LANES);
    vec half[AFTER][BEFORE], in[BEFORE], out[AFTER];
    for (int column = 0; column < BEFORE; column++) {
      UNROLL for (int j = 0; j < BEFORE; j++) {
        in[j] = load(from[j * BEFORE + column] + c);
        prefetch(from[j * BEFORE + column] + c + next_from, 1);
      }
      one_axis<SIDE, TERMS, OF, BACK>(in, out);
      UNROLL for (int i = 0; i < AFTER; i++) half[i][column] = out[i];
    }
    for (int row = 0; row < AFTER; row++) {
      one_axis<SIDE, TERMS, OF, BACK>(half[row], out);
      UNROLL for (int i = 0; i < AFTER; i++) {
        store(to[row * AFTER + i] + c, out[i]);
        prefetch(to[row * AFTER + i] + c + next_to, 1);
      }
    }
  }
}

// Point at the pixels of a tile that is widened by `edge`, and at `beyond` for those outside the image.
template <int SIDE, class Float>
static void find_pixels(const Tiling &p, long tile, long edge, Float *image, long stride, Float *beyond, Float **pixels) {
  long across = p.along(p.width), down = p.along(p.height), step = p.dilation, sample = tile / across / down;
  long left = p.start(tile % across) - edge * step, top = p.start(tile / across % down) - edge * step;
  for (long y = top; y < top + SIDE * step; y += step)
    for (long x = left; x < left + SIDE * step; x += step) {
      bool inside = y >= 0 && y < p.height && x >= 0 && x < p.width;
      *pixels++ = inside ? image + ((sample * p.height + y) * p.width + x) * stride : beyond;
    }
}

// A block of transformed tiles, [point][tile][channel]. The gap keeps the points from sharing sets of the cache.
template <int POINTS> struct Transformed {
  long channels, stride;
  Scratch values;
  float *pointers[BLOCK];
  Transformed(long channels, long tiles) : channels(channels), stride(tiles * channels + 16), values(POINTS * stride, false) {}
  float *const *of_tile(long tile) {
    for (long i = 0; i < POINTS; i++) pointers[i] = values + i * stride + tile * channels;
    return pointers;
  }
  float *const *of_point(long point, long count) {
    for (long i = 0; i < BLOCK; i++) pointers[i] = values + point * stride + std::min(i, count - 1) * channels;
    return pointers;
  }
};

template <int KERNEL, int TILE> struct Winograd {
  static constexpr int SIDE = TILE + KERNEL - 1, POINTS = SIDE * SIDE;
  const Tiling &p;
  Panels plain, points;

  explicit Winograd(const Tiling &p)
      : p(p), plain(KERNEL * KERNEL, p.channels, p.outputs), points(POINTS, p.channels, p.outputs) {}

  // From the taps to the points, or back. The threads of a team share the work.
  template <bool BACK>
  void transform_weights(const Panels &source, const float *from, const Panels &target, float *to) const {
#pragma omp for
    for (long v = 0; v < plain.vectors; v += plain.step) {
      const float *reads[POINTS];
      float *writes[POINTS];
      for (long t = 0; t < source.taps; t++) reads[t] = from + source.at(v, t);
      for (long t = 0; t < target.taps; t++) writes[t] = to + target.at(v, t);
      transform<SIDE, KERNEL, WEIGHTS, BACK>(reads, writes, p.channels * plain.width(v) * LANES);
    }
  }

  // Call work(first tile, count, inputs, outputs) for each block of this thread's tiles, with its inputs transformed.
  template <class Work> void each_block(const float *x, Work work) const {
    Share share(p.tiles());
    long block = std::min(BLOCK / 2, share.last - share.first);
    Transformed<POINTS> inputs(p.channels, block), outputs(p.outputs, block);
    Scratch zeros(p.channels);
    const float *pixels[POINTS];
    for (long first = share.first; first < share.last; first += block) {
      long count = std::min(block, share.last - first);
      for (long i = 0; i < count; i++) {
        find_pixels<SIDE, const float>(p, first + i, KERNEL / 2, x, p.pixel_stride, zeros, pixels);
        transform<SIDE, SIDE, INPUTS, false>(pixels, inputs.of_tile(i), p.channels, TILE * p.dilation * p.pixel_stride, p.channels);
      }
      work(first, count, inputs, outputs);
    }
  }

  void convolve(long threads, const float *x, const float *weight, const float *bias, float *y) const {
    Scratch taps(plain.size()), weights(points.size(), false);
#pragma omp parallel num_threads(threads)
    {
      plain.each(p.offsets(), p.by_input, p.by_output, [&](long here, long there) { taps[here] = weight[there]; });
      transform_weights<false>(plain, taps, points, weights);
      Scratch unused(p.outputs);
      float *pixels[TILE * TILE];
      each_block(x, [&](long first, long count, auto &inputs, auto &outputs) {
        // Every output has the weight 1 at the point (1, 1), so the bias is added there.
        for (long i = 0; i < POINTS; i++)
          multiply<true>(points, weights, i, 1, inputs.of_point(i, count), i == SIDE + 1 ? bias : nullptr,
                   outputs.of_point(i, count), count, inputs.stride);
        for (long i = 0; i < count; i++) {
          find_pixels<TILE, float>(p, first + i, 0, y, p.outputs, unused, pixels);
          transform<SIDE, TILE, OUTPUTS, true>(outputs.of_tile(i), pixels, p.outputs, p.outputs, TILE * p.dilation * p.outputs);
        }
      });
    }
  }

  void weights(long threads, const float *x, const float *gradient, float *by_weight, float *by_bias) const {
    long size = points.size() + points.vectors * LANES;  // the bias comes last
    Scratch taps(plain.size(), false), sums(threads * size);
#pragma omp parallel num_threads(threads)
    {
      Scratch zeros(p.outputs);
      const float *pixels[TILE * TILE];
      float *own = sums + omp_get_thread_num() * size;
      each_block(x, [&](long first, long count, auto &inputs, auto &outputs) {
        for (long i = 0; i < count; i++) {
          find_pixels<TILE, const float>(p, first + i, 0, gradient, p.outputs, zeros, pixels);
          transform<SIDE, TILE, OUTPUTS, false>(pixels, outputs.of_tile(i), p.outputs, TILE * p.dilation * p.outputs, p.outputs);
        }
        for (long i = 0; i < POINTS; i++)
          accumulate(points, own, i, 1, inputs.of_point(i, count), outputs.values + i * outputs.stride, count,
                     inputs.stride, outputs.stride);
        add_rows(own + points.size(), outputs.values + (SIDE + 1) * outputs.stride, count, p.outputs);
      });
      add_copies(sums, size);
      transform_weights<true>(points, sums, plain, taps);
      plain.each(p.offsets(), p.by_input, p.by_output, [&](long here, long there) { by_weight[there] = taps[here]; });
    }
    if (by_bias) std::memcpy(by_bias, sums + points.size(), 4 * p.outputs);
  }
};

template <class Work> static void with_sizes(const Tiling &p, Work work) {
  if (p.kernel == 5) work(Winograd<5, 4>(p));
  else if (p.tile == 4) work(Winograd<3, 4>(p));
  else work(Winograd<3, 6>(p));
}

// Both need LANES channels or more, in and out.
extern "C" void winograd(long threads, const Tiling &p, const float *x, const float *weight,
                         const float *bias, float *y) {
  with_sizes(p, [&](const auto &method) { method.convolve(threads, x, weight, bias, y); });
}

extern "C" void winograd_weights(long threads, const Tiling &p, const float *x,
                                 const float *gradient, float *by_weight, float *by_bias) {
  with_sizes(p, [&](const auto &method) { method.weights(threads, x, gradient, by_weight, by_bias); });
}
