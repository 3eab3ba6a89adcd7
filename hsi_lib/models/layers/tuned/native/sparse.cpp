// Size-keeping convolutions of images (N, height, width, channels) whose kernel is mostly zeros.
// A few outputs would leave most of a vector empty, so here the vectors run along the pixels. For that, each image is
// copied to one plane for each channel, with zeros between the rows, and a tap becomes a shift along a plane.
#include "vectors.h"

// As `sparse.py` writes it. The targets come in groups that share their terms. After the fields come each group's first
// term, each term's shift in the sources' planes, and each term's place in the weights.
struct Sparse {
  long samples, height, width, pitch, origin, plane, sources, targets, group, by_target;
  long groups() const { return targets / group; }
  const long *first() const { return (const long *)(this + 1); }
  long terms() const { return first()[groups()]; }
  const long *shifts() const { return first() + groups() + 1; }
  const long *places() const { return shifts() + terms(); }
  long length() const { return height * pitch; }

  // Call visit(place in [term][target of the group], place in torch's tensor) for each weight.
  template <class Visit> void each(Visit visit) const {
    for (long g = 0; g < groups(); g++)
      for (long t = first()[g]; t < first()[g + 1]; t++)
        for (long i = 0; i < group; i++) visit(t * group + i, places()[t] + (g * group + i) * by_target);
  }
};

typedef float four __attribute__((vector_size(16), aligned(4), may_alias));
typedef int choice __attribute__((vector_size(16)));

// to[column][row] = from[row][column]
static void transpose(const float *from, long from_step, float *to, long to_step, long rows, long columns) {
  const long whole_rows = rows / 4 * 4, whole_columns = columns / 4 * 4;
  const choice low = {0, 4, 1, 5}, high = {2, 6, 3, 7};
  for (long r = 0; r < whole_rows; r += 4)
    for (long c = 0; c < whole_columns; c += 4) {
      four a[4], b[4];
      UNROLL for (int i = 0; i < 4; i++) a[i] = *(const four *)(from + (r + i) * from_step + c);
      UNROLL for (int i = 0; i < 4; i++) b[i] = __builtin_shuffle(a[i / 2], a[i / 2 + 2], i % 2 ? high : low);
      UNROLL for (int i = 0; i < 4; i++)
        *(four *)(to + (c + i) * to_step + r) = __builtin_shuffle(b[i / 2], b[i / 2 + 2], i % 2 ? high : low);
    }
  for (long c = 0; c < columns; c++)
    for (long r = c < whole_columns ? whole_rows : 0; r < rows; r++) to[c * to_step + r] = from[r * from_step + c];
}

struct Planes {
  const Sparse &p;
  long channels;
  Scratch values;
  Planes(const Sparse &p, long channels) : p(p), channels(channels), values(channels * p.plane) {}
  float *of(long channel) { return values + channel * p.plane + p.origin; }

  void read(const float *images, long sample) {
    for (long row = 0; row < p.height; row++)
      transpose(images + (sample * p.height + row) * p.width * channels, channels, of(0) + row * p.pitch, p.plane, p.width, channels);
  }
  void write(float *images, long sample) {
    for (long row = 0; row < p.height; row++)
      transpose(of(0) + row * p.pitch, p.plane, images + (sample * p.height + row) * p.width * channels, channels, channels, p.width);
  }
};

// G targets by W vectors of pixels at a time.
template <int G, int W>
static void shift_and_add(const Sparse &p, const float *from, const float *weights, const float *bias, float *to) {
  const long *first = p.first(), *shifts = p.shifts(), groups = p.groups(), length = p.length(), plane = p.plane;
  for (long at = 0; at < length; at += W * LANES)
    for (long g = 0; g < groups; g++) {
      vec sum[G][W];
      UNROLL for (int i = 0; i < G; i++) UNROLL for (int j = 0; j < W; j++) sum[i][j] = splat(bias ? bias[g * G + i] : 0);
      for (long t = first[g], end = first[g + 1]; t < end; t++) {
        vec x[W];
        UNROLL for (int j = 0; j < W; j++) x[j] = load(from + at + shifts[t] + j * LANES);
        UNROLL for (int i = 0; i < G; i++) UNROLL for (int j = 0; j < W; j++) sum[i][j] += weights[t * G + i] * x[j];
      }
      UNROLL for (int i = 0; i < G; i++)
        UNROLL for (int j = 0; j < W; j++) store(to + (g * G + i) * plane + at + j * LANES, sum[i][j]);
    }
}

// sums[term][target] += the products of a shifted source with the target's gradient, for G targets by T terms at a time.
template <int G, int T> static void correlate(const Sparse &p, const float *from, const float *gradient, vec *sums) {
  constexpr long STEP = 512;  // pixels that stay in the first cache
  const long *first = p.first(), *shifts = p.shifts(), plane = p.plane;
  for (long start = 0; start < p.length(); start += STEP)
    for (long g = 0; g < p.groups(); g++)
      for (long t = first[g], last = first[g + 1] - 1; t <= last; t += T) {
        vec sum[T][G] = {};
        const float *shifted[T], *own = gradient + g * G * plane;
        UNROLL for (long j = 0; j < T; j++) shifted[j] = from + shifts[std::min(t + j, last)];
        for (long at = start, end = std::min(start + STEP, p.length()); at < end; at += LANES) {
          vec x[T];
          UNROLL for (int j = 0; j < T; j++) x[j] = load(shifted[j] + at);
          UNROLL for (int i = 0; i < G; i++) {
            vec by_target = load(own + i * plane + at);
            UNROLL for (int j = 0; j < T; j++) sum[j][i] += x[j] * by_target;
          }
        }
        UNROLL for (long j = 0; j < T; j++) if (t + j <= last) UNROLL for (int i = 0; i < G; i++) sums[(t + j) * G + i] += sum[j][i];
      }
}

// One thread's convolution, from planes to the images `y`.
struct Shifting {
  const Sparse &p;
  std::vector<float> weights;
  Planes targets;
  Shifting(const Sparse &p, const float *weight) : p(p), weights(p.terms() * p.group), targets(p, p.targets) {
    p.each([&](long here, long there) { weights[here] = weight[there]; });
  }
  void apply(Planes &sources, const float *bias, float *y, long sample) {
    (p.group == 4 ? shift_and_add<4, 3> : shift_and_add<1, 8>)(p, sources.of(0), weights.data(), bias, targets.of(0));
    targets.write(y, sample);
  }
};

extern "C" void sparse(long threads, const Sparse &p, const float *x, const float *weight, const float *bias, float *y) {
#pragma omp parallel num_threads(threads)
  {
    Planes inputs(p, p.sources);
    Shifting forward(p, weight);
    Share share(p.samples);
    for (long sample = share.first; sample < share.last; sample++) inputs.read(x, sample), forward.apply(inputs, bias, y, sample);
  }
}

// `by_weight` is zeros (threads, size), and gets each thread's part of the gradient. `by_x` may be null.
extern "C" void sparse_backward(long threads, const Sparse &p, const Sparse &back, const float *x, const float *weight,
                                const float *gradient, float *by_x, float *by_weight, long size) {
#pragma omp parallel num_threads(threads)
  {
    Planes inputs(p, p.sources), outputs(p, p.targets);
    Shifting backward(back, weight);
    std::vector<vec> sums(p.terms() * p.group);
    Share share(p.samples);
    for (long sample = share.first; sample < share.last; sample++) {
      inputs.read(x, sample), outputs.read(gradient, sample);
      (p.group == 4 ? correlate<4, 3> : correlate<1, 8>)(p, inputs.of(0), outputs.of(0), sums.data());
      if (by_x) backward.apply(outputs, nullptr, by_x, sample);
    }
    float *own = by_weight + omp_get_thread_num() * size;
    p.each([&](long here, long there) { for (int l = 0; l < LANES; l++) own[there] += sums[here][l]; });
  }
}
