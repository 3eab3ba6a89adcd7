method: cscn
title: Content-driven Magnitude-Derivative Spectrum Complementary Learning for Hyperspectral Image Classification
authors: Bai, Xu, Chen, Liu and Li
year: 2024
link: https://doi.org/10.1109/TGRS.2024.3435079
idea: reads the slope of each spectrum as well as its brightness
part: 1
pages: [verdicts, method, comparison, ablations, inside]
front:
  accuracy: {C1: Indian Pines, C3: Pavia}
  rivals: {C4: Indian Pines, C6: Pavia}
  part: {C19: The slope, C20: Joining both inputs}
answer:
  - text: >-
      **We come close to the paper's accuracy, but we do not see its lead.** Trained as published, CSCN scores {C1.ours}% on Indian Pines,
      where the paper has {C1.printed}%. That is the best of four ways to read the paper's training, and too near our tolerance to call
      either way. In shorter runs it scores {C3.ours}% on Pavia University, against {C3.printed}%. On neither scene is it clearly ahead of its best rival.
      On Indian Pines, with both trained as published, [it is behind SSDGL](comparison.ipynb).
    rests_on: {C1: inconclusive, C3: leans neither way (laptop), C4: leans neither way (laptop), C6: leans neither way (laptop)}
  - text: >-
      Whether the slope itself helps is still open. In short runs, reading both inputs gains {C19.ours} points over reading one, with an
      interval from {C19.interval}.
    rests_on: {C19: leans neither way (laptop)}
names:
  ssrn: SSRN
  dbda: DBDA
  a2s2k: A2S2K-ResNet
  sstn: SSTN
  ssftt: SSFTT
  morphformer: morphFormer
  gscvit: GSC-ViT
  enlfcn: ENL-FCN
  freenet: FreeNet
  ssdgl: SSDGL
  clsje: CLSJE
  sahrnet: SAHRNet
  cscn: CSCN
  ssfcn: SSFCN
  cnn3d: 3D-CNN
  fcn3d: 3D-FCN
  noisy: CSCN with noise
  baseline: Magnitude alone
  dual: Two encoders
  cpfm: Two encoders and CPFM
  first: First derivative alone
  second: Second derivative alone
  dual_second: Two encoders, second derivative
  full_second: CSCN, second derivative
  concatenated: Inputs concatenated
  shared: One encoder for both inputs
  weight_half: λ = 0.5
  weight_2: λ = 2
  weight_3: λ = 3
  stages_3: N = 3
  stages_5: N = 5
  stages_6: N = 6
  width_64: Cf = 64
  width_192: Cf = 192
  width_256: Cf = 256
  kernels_5555: All 5×5
  kernels_3355: 3×3, then 5×5
  kernels_5533: 5×5, then 3×3
  balanced: CSCN, classes balanced
  constant: CSCN, constant rate
  constant_balanced: CSCN, constant rate, classes balanced
  mean: Two encoders, averaged
# The values, beyond a method's defaults, that are the paper's own: for all rows, for a method's, or for one row.
options:
  all: {optimiser: [sgd, adam], lr: [1.0e-3, 1.0e-4], weight_decay: [1.0e-3, 1.0e-4], schedule: [poly], keep: [last],
        steps: [600, 241100], epochs: [200, 50], batch_size: [64], patch_size: [16], padding: [reflect],
        max_labelled: [200000], steps_per_tile: [true]}
  sstn: {masks: [18]}  # these four are from each baseline's own code, for other scenes than Indian Pines
  gscvit: {heads: [1, 4], groups: [16]}
  enlfcn: {tile: [305]}
  ssdgl: {widths: [[96, 128, 192, 256]], decoder_width: [128]}
  cscn: {orders: any, encoders: any, widths: any, kernels: any, fusion_width: any, fusion: any, hd_weight: any, noise: any}
  balanced: {class_balance: [1]}
  constant: {schedule: [constant]}
  constant_balanced: {schedule: [constant], class_balance: [1]}
# The paper does not say whether the learning rate decays, or whether classes are balanced, as three of its baselines' are.
readings:
  cscn: [cscn, balanced, constant, constant_balanced]
  cscn@whu_ohs: [cscn]  # here the authors' code settles both
  dual: [dual, mean]  # halving the branches' sum, as CPFM does at first, matters in the few steps of a stand-in
  dual@whu_ohs: [dual]
# Section IV-A, with the decay of the authors' code.
settings:
  paper:
    whu_ohs: {optimiser: adam, lr: 1.0e-4, weight_decay: 1.0e-4, schedule: poly}
our_recipes:
  cscn@whu_ohs: &tiles one tile a step and standardised bands, where the authors' code takes two and divides by one number
  dual@whu_ohs: *tiles
  first@whu_ohs: *tiles
  noisy: the strength of the noise, and that training sees it
  stages_5: &widths the widths of the further stages
  stages_6: *widths
  kernels_3355: &mix which stages have which kernels
  kernels_5533: *mix
  cnn3d: &patches training on a sample of patches, and not on whole tiles
  fcn3d: *patches
tables:
  I:
    caption: F1 from 0 to 1, on the official test tiles.
    <<: &ablation {decimals: 3, scale: 100, stand_in: true}
    results:
      whu_ohs:
        ssfcn: {f1: 0.504}
        a2s2k: {f1: 0.629}
        ssdgl: {f1: 0.636}
        cnn3d: {f1: 0.644}
        clsje: {f1: 0.644}
        freenet: {f1: 0.667}
        fcn3d: {f1: 0.683}
        cscn: {f1: 0.704}
    classes:
      whu_ohs:
        ssfcn: [0.720, 0.696, 0.696, 0.408, 0.037, 0.000, 0.547, 0.326, 0.377, 0.614, 0.915, 0.548,
                0.480, 0.526, 0.659, 0.340, 0.278, 0.791, 0.653, 0.538, 0.355, 0.000, 0.674, 0.918]
        a2s2k: [0.798, 0.786, 0.751, 0.481, 0.297, 0.197, 0.662, 0.407, 0.567, 0.740, 0.918, 0.603,
                0.201, 0.545, 0.814, 0.519, 0.312, 0.841, 0.792, 0.605, 0.448, 0.567, 0.777, 0.967]
        ssdgl: [0.825, 0.827, 0.769, 0.524, 0.052, 0.011, 0.678, 0.457, 0.593, 0.759, 0.926, 0.657,
                0.588, 0.682, 0.870, 0.684, 0.463, 0.844, 0.818, 0.598, 0.581, 0.254, 0.825, 0.973]
        cnn3d: [0.701, 0.680, 0.718, 0.494, 0.367, 0.418, 0.430, 0.426, 0.574, 0.693, 0.894, 0.739,
                0.666, 0.550, 0.784, 0.616, 0.624, 0.803, 0.502, 0.615, 0.677, 0.787, 0.728, 0.965]
        clsje: [0.847, 0.843, 0.787, 0.579, 0.132, 0.137, 0.701, 0.473, 0.606, 0.790, 0.950, 0.726,
                0.588, 0.708, 0.870, 0.706, 0.529, 0.881, 0.835, 0.531, 0.662, 0.308, 0.840, 0.977]
        freenet: [0.713, 0.679, 0.747, 0.551, 0.419, 0.466, 0.561, 0.513, 0.599, 0.687, 0.893, 0.774,
                  0.678, 0.866, 0.792, 0.792, 0.600, 0.831, 0.732, 0.662, 0.752, 0.778, 0.779, 0.948]
        fcn3d: [0.843, 0.844, 0.794, 0.585, 0.035, 0.032, 0.673, 0.473, 0.604, 0.777, 0.937, 0.698,
                0.536, 0.686, 0.878, 0.692, 0.520, 0.877, 0.834, 0.462, 0.597, 0.256, 0.832, 0.976]
        cscn: [0.845, 0.841, 0.798, 0.582, 0.250, 0.213, 0.696, 0.481, 0.622, 0.809, 0.952, 0.724,
               0.763, 0.712, 0.873, 0.702, 0.538, 0.891, 0.808, 0.726, 0.703, 0.541, 0.845, 0.985]
    errata:
      - {scene: whu_ohs, method: a2s2k, metric: f1,
         note: "its 24 classes average 0.608."}
      - {scene: whu_ohs, method: clsje, metric: f1,
         note: "its 24 classes average 0.667, the value printed for FreeNet."}
      - {scene: whu_ohs, method: freenet, metric: f1,
         note: "its 24 classes average 0.701, which would cut CSCN's lead from 0.021 to 0.004."}
      - {scene: whu_ohs, method: fcn3d, metric: f1,
         note: "its 24 classes average 0.643."}
  II:
    caption: Means of five runs, with 10% of each class for training on Indian Pines and 1% on Pavia University.
    runs: 5
    results:
      indian_pines:
        ssrn: {oa: 98.18, aa: 90.83, kappa: 97.93}
        dbda: {oa: 98.20, aa: 96.31, kappa: 97.95}
        a2s2k: {oa: 98.63, aa: 97.72, kappa: 98.12}
        sstn: {oa: 98.69, aa: 97.87, kappa: 98.51}
        ssftt: {oa: 98.75, aa: 97.33, kappa: 98.58}
        morphformer: {oa: 98.98, aa: 97.85, kappa: 98.84}
        gscvit: {oa: 98.54, aa: 95.68, kappa: 98.34}
        enlfcn: {oa: 98.36, aa: 87.17, kappa: 98.13}
        freenet: {oa: 98.40, aa: 97.92, kappa: 98.17}
        ssdgl: {oa: 98.85, aa: 98.82, kappa: 98.69}
        clsje: {oa: 98.76, aa: 98.84, kappa: 98.59}
        sahrnet: {oa: 98.95, aa: 95.73, kappa: 98.81}
        cscn: {oa: 99.19, aa: 98.85, kappa: 99.08}
      pavia_university:
        ssrn: {oa: 92.43, aa: 89.90, kappa: 89.85}
        dbda: {oa: 96.06, aa: 94.71, kappa: 94.76}
        a2s2k: {oa: 95.90, aa: 95.10, kappa: 94.56}
        sstn: {oa: 97.47, aa: 94.87, kappa: 96.65}
        ssftt: {oa: 97.68, aa: 95.35, kappa: 96.92}
        morphformer: {oa: 95.90, aa: 93.87, kappa: 94.56}
        gscvit: {oa: 97.58, aa: 96.01, kappa: 96.79}
        enlfcn: {oa: 98.56, aa: 97.28, kappa: 98.08}
        freenet: {oa: 97.85, aa: 96.55, kappa: 97.15}
        ssdgl: {oa: 98.31, aa: 97.44, kappa: 97.76}
        clsje: {oa: 97.08, aa: 96.07, kappa: 96.14}
        sahrnet: {oa: 97.38, aa: 95.39, kappa: 96.50}
        cscn: {oa: 98.82, aa: 98.12, kappa: 98.44}
    errata:
      - scene: indian_pines
        method: a2s2k
        metric: kappa
        note: >-
          this OA and κ imply a chance agreement of 0.27, where every other row implies 0.12.
          Either κ is about 98.44 or the OA about 98.35.
      - {scene: indian_pines, method: cscn, metric: oa,
         note: "the text gives its lead as 0.3 points, where the table gives 0.21."}
      - {scene: pavia_university, method: morphformer, metric: oa,
         note: "its OA and κ are both those of A2S2K-ResNet, which may be chance."}
  III:
    caption: Means of five runs, with 1% of each class for training.
    runs: 5
    results:
      hanchuan:
        ssrn: {oa: 96.93, aa: 94.36, kappa: 96.41}
        dbda: {oa: 98.26, aa: 97.21, kappa: 97.97}
        a2s2k: {oa: 95.76, aa: 92.42, kappa: 94.93}
        sstn: {oa: 93.95, aa: 91.04, kappa: 92.90}
        ssftt: {oa: 96.64, aa: 93.77, kappa: 96.07}
        morphformer: {oa: 97.45, aa: 95.85, kappa: 97.01}
        gscvit: {oa: 97.35, aa: 95.65, kappa: 96.90}
        enlfcn: {oa: 95.51, aa: 83.47, kappa: 94.74}
        freenet: {oa: 96.89, aa: 86.89, kappa: 96.36}
        ssdgl: {oa: 98.48, aa: 95.57, kappa: 98.22}
        clsje: {oa: 98.53, aa: 95.91, kappa: 98.28}
        sahrnet: {oa: 98.40, aa: 95.48, kappa: 98.12}
        cscn: {oa: 98.75, aa: 96.87, kappa: 98.54}
      longkou:
        ssrn: {oa: 99.38, aa: 98.00, kappa: 99.18}
        dbda: {oa: 99.19, aa: 97.43, kappa: 98.93}
        a2s2k: {oa: 99.48, aa: 98.49, kappa: 99.31}
        sstn: {oa: 98.80, aa: 97.47, kappa: 98.43}
        ssftt: {oa: 99.46, aa: 98.54, kappa: 99.29}
        morphformer: {oa: 99.35, aa: 98.25, kappa: 99.15}
        gscvit: {oa: 99.39, aa: 98.65, kappa: 99.20}
        enlfcn: {oa: 99.48, aa: 98.26, kappa: 99.32}
        freenet: {oa: 99.33, aa: 97.82, kappa: 99.12}
        ssdgl: {oa: 99.51, aa: 98.09, kappa: 99.35}
        clsje: {oa: 99.14, aa: 97.07, kappa: 98.87}
        sahrnet: {oa: 99.49, aa: 98.73, kappa: 99.33}
        cscn: {oa: 99.60, aa: 98.92, kappa: 99.48}
    errata:
      - {scene: hanchuan, method: a2s2k, metric: kappa,
         note: "this OA and κ imply a chance agreement of 0.16, where the other rows imply about 0.145."}
      - {scene: hanchuan, method: cscn, metric: aa,
         note: "the text has it lead in every metric, but DBDA's AA is higher."}
  IV:
    caption: Means of five runs, with 1% of each class for training on Dioni and 5% on Loukia.
    runs: 5
    results:
      dioni:
        ssrn: {oa: 88.27, aa: 87.37, kappa: 85.52}
        dbda: {oa: 88.67, aa: 83.15, kappa: 85.92}
        a2s2k: {oa: 87.58, aa: 83.36, kappa: 84.59}
        sstn: {oa: 88.69, aa: 83.70, kappa: 86.02}
        ssftt: {oa: 90.18, aa: 87.85, kappa: 87.81}
        morphformer: {oa: 90.23, aa: 87.96, kappa: 87.82}
        gscvit: {oa: 90.52, aa: 85.20, kappa: 88.24}
        enlfcn: {oa: 90.43, aa: 82.20, kappa: 88.10}
        freenet: {oa: 90.74, aa: 73.91, kappa: 88.47}
        ssdgl: {oa: 91.12, aa: 77.21, kappa: 88.92}
        clsje: {oa: 89.27, aa: 78.68, kappa: 84.90}
        sahrnet: {oa: 90.73, aa: 76.05, kappa: 88.43}
        cscn: {oa: 91.83, aa: 88.74, kappa: 89.86}
      loukia:
        ssrn: {oa: 84.90, aa: 81.55, kappa: 81.69}
        dbda: {oa: 82.19, aa: 79.92, kappa: 78.39}
        a2s2k: {oa: 85.64, aa: 82.46, kappa: 82.55}
        sstn: {oa: 85.52, aa: 81.16, kappa: 82.41}
        ssftt: {oa: 85.77, aa: 82.54, kappa: 82.73}
        morphformer: {oa: 84.51, aa: 82.63, kappa: 81.16}
        gscvit: {oa: 85.54, aa: 82.08, kappa: 82.43}
        enlfcn: {oa: 88.36, aa: 82.89, kappa: 85.83}
        freenet: {oa: 89.82, aa: 80.52, kappa: 87.60}
        ssdgl: {oa: 90.06, aa: 82.16, kappa: 87.91}
        clsje: {oa: 89.27, aa: 78.68, kappa: 86.95}
        sahrnet: {oa: 88.49, aa: 72.92, kappa: 85.77}
        cscn: {oa: 91.36, aa: 86.28, kappa: 89.44}
    errata:
      - {scene: dioni, method: clsje, metric: oa,
         note: "its OA and AA repeat those on Loukia. Its κ implies an OA near 87.8."}
  V:
    caption: Means of five runs, with 10% of each class for training.
    runs: 5
    results:
      augsburg:
        enlfcn: {oa: 72.73, aa: 46.85, kappa: 67.29}
        freenet: {oa: 81.96, aa: 69.84, kappa: 78.53}
        ssdgl: {oa: 81.86, aa: 69.59, kappa: 78.12}
        clsje: {oa: 82.05, aa: 75.09, kappa: 78.66}
        sahrnet: {oa: 82.11, aa: 72.10, kappa: 78.77}
        cscn: {oa: 84.12, aa: 78.16, kappa: 81.19}
      berlin:
        enlfcn: {oa: 82.44, aa: 60.51, kappa: 78.22}
        freenet: {oa: 83.98, aa: 67.34, kappa: 80.15}
        ssdgl: {oa: 84.40, aa: 68.00, kappa: 80.76}
        clsje: {oa: 85.90, aa: 71.65, kappa: 82.64}
        sahrnet: {oa: 86.24, aa: 76.97, kappa: 83.14}
        cscn: {oa: 87.08, aa: 80.29, kappa: 84.20}
  VI:
    caption: Gaussian, salt-and-pepper and stripe noise, of a strength that is not given.
    <<: *ablation
    results:
      whu_ohs:
        cscn: {f1: 0.704}
        noisy: {f1: 0.698}
  VII:
    caption: Each part is added to those before it.
    <<: *ablation
    results:
      whu_ohs:
        baseline: {f1: 0.665}
        dual: {f1: 0.681}
        cpfm: {f1: 0.697}
        cscn: {f1: 0.704}
    errata:
      - {scene: whu_ohs, method: baseline, metric: f1,
         note: "Table VIII gives the same value for the first derivative alone, so it is unclear what this row reads."}
      - {scene: whu_ohs, method: dual, metric: f1,
         note: "the text's gain of 2.4% is relative. It is 1.6 points, the unit of the other gains."}
  VIII:
    caption: The first derivative against the second, in three models.
    <<: *ablation
    results:
      whu_ohs:
        first: {f1: 0.665}
        second: {f1: 0.659}
        dual: {f1: 0.681}
        dual_second: {f1: 0.680}
        cscn: {f1: 0.704}
        full_second: {f1: 0.689}
  IX:
    caption: Three ways to read two inputs, without CPFM or the HD loss.
    <<: *ablation
    results:
      whu_ohs:
        concatenated: {f1: 0.671}
        shared: {f1: 0.674}
        dual: {f1: 0.681}
  X:
    caption: The weight of the HD loss.
    <<: *ablation
    labels: {cscn: λ = 1}
    results:
      whu_ohs:
        weight_half: {f1: 0.686}
        cscn: {f1: 0.704}
        weight_2: {f1: 0.679}
        weight_3: {f1: 0.678}
    errata:
      - {scene: whu_ohs, method: cscn, metric: f1,
         note: "every other weight is below the 0.697 that Table VII gives with no HD loss at all."}
  XI:
    caption: The number of stages.
    <<: *ablation
    labels: {cscn: N = 4}
    results:
      whu_ohs:
        stages_3: {f1: 0.677}
        cscn: {f1: 0.704}
        stages_5: {f1: 0.689}
        stages_6: {f1: 0.683}
  XII:
    caption: The width of the fusion.
    <<: *ablation
    labels: {cscn: Cf = 128}
    results:
      whu_ohs:
        width_64: {f1: 0.680}
        cscn: {f1: 0.704}
        width_192: {f1: 0.696}
        width_256: {f1: 0.701}
  Section IV-E:
    caption: Kernel sizes, from the text. It does not say which stages of a mix have which size.
    <<: *ablation
    labels: {cscn: All 3×3}
    results:
      whu_ohs:
        cscn: {f1: 0.704}
        kernels_5555: {f1: 0.673}
        kernels_3355: {f1: 0.683}
        kernels_5533: {f1: 0.680}
claims:
  - {id: C1, rule: accuracy, table: II, scene: indian_pines, method: cscn, metric: oa,
     text: Overall accuracy with 10% of the labels}
  - {id: C2, rule: accuracy, table: II, scene: indian_pines, method: cscn, metric: aa,
     text: Average accuracy over classes with 10% of the labels}
  - {id: C3, rule: accuracy, table: II, scene: pavia_university, method: cscn, metric: oa,
     text: Overall accuracy with 1% of the labels}
  - {id: C4, rule: ordering, table: II, scene: indian_pines, method: cscn, metric: oa,
     text: Best OA of 13 methods,
     over: &twelve [ssrn, dbda, a2s2k, sstn, ssftt, morphformer, gscvit, enlfcn, freenet, ssdgl, clsje, sahrnet]}
  - {id: C5, rule: ordering, table: II, scene: indian_pines, method: cscn, metric: aa,
     text: Best AA of 13 methods, over: *twelve}
  - {id: C6, rule: ordering, table: II, scene: pavia_university, method: cscn, metric: oa,
     text: Best OA of 13 methods, over: *twelve}
  - {id: C7, rule: ordering, table: III, scene: hanchuan, method: cscn, metric: oa,
     text: Best OA of 13 methods, over: *twelve}
  - {id: C8, rule: ordering, table: III, scene: longkou, method: cscn, metric: oa,
     text: Best OA of 13 methods, over: *twelve}
  - {id: C9, rule: ordering, table: IV, scene: dioni, method: cscn, metric: oa,
     text: Best OA of 13 methods, over: *twelve}
  - {id: C10, rule: ordering, table: IV, scene: loukia, method: cscn, metric: oa,
     text: Best OA of 13 methods, over: *twelve}
  - {id: C11, rule: ordering, table: V, scene: augsburg, method: cscn, metric: oa,
     text: Best OA of 6 methods, over: &five [enlfcn, freenet, ssdgl, clsje, sahrnet]}
  - {id: C12, rule: ordering, table: V, scene: berlin, method: cscn, metric: oa,
     text: Best OA of 6 methods, over: *five}
  - {id: C13, rule: ordering, table: IV, scene: loukia, method: cscn, metric: aa,
     text: Best AA where classes are imbalanced, over: *twelve}
  - {id: C14, rule: ordering, table: V, scene: augsburg, method: cscn, metric: aa,
     text: Best AA where classes are imbalanced, over: *five}
  - {id: C15, rule: ordering, table: V, scene: berlin, method: cscn, metric: aa,
     text: Best AA where classes are imbalanced, over: *five}
  - {id: C16, rule: ordering, table: I, scene: whu_ohs, method: cscn, metric: f1,
     text: Best macro F1 of 8 methods, over: &seven [ssfcn, a2s2k, ssdgl, cnn3d, clsje, freenet, fcn3d]}
  - {id: C17, rule: classes, table: I, scene: whu_ohs, method: cscn, metric: f1,
     text: Better than each baseline on most classes, over: *seven}
  - {id: C18, rule: confusion, table: VIII, scene: whu_ohs, method: first, metric: f1,
     text: The derivative separates classes that the magnitude confuses, over: baseline}
  - {id: C19, rule: ordering, table: VII, scene: whu_ohs, method: dual, metric: f1,
     text: Two inputs beat either alone, over: [baseline, first]}
  - {id: C20, rule: ordering, table: VII, scene: whu_ohs, method: cpfm, metric: f1,
     text: CPFM beats adding the branches, over: dual}
  - {id: C21, rule: ordering, table: VII, scene: whu_ohs, method: cscn, metric: f1,
     text: The HD loss adds accuracy, over: cpfm}
  - {id: C22, rule: measure, table: VII, scene: whu_ohs, method: cscn, metric: branch_difference,
     text: The HD loss makes the branches' features more different, over: cpfm,
     unsettled: "a number from the paper, which shows this only in pictures, so that the measure is ours"}
  - {id: C23, rule: ordering, table: VIII, scene: whu_ohs, method: first, metric: f1,
     text: The first derivative beats the second in one branch, over: second}
  - {id: C24, rule: ordering, table: VIII, scene: whu_ohs, method: dual, metric: f1,
     text: The first derivative beats the second in two encoders, over: dual_second, first_reading: true}
  - {id: C25, rule: ordering, table: VIII, scene: whu_ohs, method: cscn, metric: f1,
     text: The first derivative beats the second in the full model, over: full_second}
  - {id: C26, rule: ordering, table: IX, scene: whu_ohs, method: dual, metric: f1,
     text: Separate encoders beat a shared one and concatenation, over: [shared, concatenated], first_reading: true}
  - {id: C27, rule: ordering, table: X, scene: whu_ohs, method: cscn, metric: f1,
     text: A loss weight of 1 is best, over: [weight_half, weight_2, weight_3]}
  - {id: C28, rule: ordering, table: XI, scene: whu_ohs, method: cscn, metric: f1,
     text: Four stages are best, over: [stages_3, stages_5, stages_6]}
  - {id: C29, rule: ordering, table: XII, scene: whu_ohs, method: cscn, metric: f1,
     text: A fusion width of 128 is best, over: [width_64, width_192, width_256]}
  - {id: C30, rule: ordering, table: Section IV-E, scene: whu_ohs, method: cscn, metric: f1,
     text: 3×3 kernels are best, over: [kernels_5555, kernels_3355, kernels_5533]}
  - {id: C31, rule: robustness, table: VI, scene: whu_ohs, method: noisy, metric: f1,
     text: Mixed noise costs little, over: cscn}
items:
  Table I: {title: Eight methods on WHU-OHS}
  Table II: {title: Thirteen methods on Indian Pines and Pavia University}
  Table III: {title: Thirteen methods on HanChuan and LongKou}
  Table IV: {title: Thirteen methods on Dioni and Loukia}
  Table V: {title: Six methods on Augsburg and Berlin}
  Table VI: {title: The effect of noise}
  Table VII: {title: What each of the three parts adds}
  Table VIII: {title: The first derivative against the second}
  Table IX: {title: Three ways to read two inputs}
  Table X: {title: The weight of the HD loss}
  Table XI: {title: The number of stages}
  Table XII: {title: The width of the fusion}
  Figure 1: {title: Classes that only the derivative tells apart, scenes: [whu_ohs], rows: [baseline, first]}
  Figure 2: {title: The architecture, drawn: true}
  Figure 3: {title: What the two encoders see, scenes: [whu_ohs], rows: [cscn]}
  Figure 4: {title: Maps of WHU-OHS, scenes: [whu_ohs], rows: [cscn, freenet]}
  Figure 5: {title: Maps of Indian Pines, scenes: [indian_pines], rows: [cscn, freenet]}
  Figure 6: {title: Maps of Pavia University, scenes: [pavia_university], rows: [cscn, freenet]}
  Figure 7: {title: Maps of LongKou, scenes: [longkou], rows: [cscn, freenet]}
  Figure 8: {title: Maps of HanChuan, scenes: [hanchuan], rows: [cscn, freenet]}
  Figure 9: {title: Maps of Dioni, scenes: [dioni], rows: [cscn, freenet]}
  Figure 10: {title: Maps of Loukia, scenes: [loukia], rows: [cscn, freenet]}
  Figure 11: {title: What the fusion module and the HD loss change, scenes: [whu_ohs], rows: [dual, cpfm, cscn]}
  Figure 12: {title: From two branches to one map, scenes: [whu_ohs], rows: [cscn]}
