method: lgsf
title: Local and Global Spectral Features for Hyperspectral Image Classification
authors: Xu, Su, Wang and Zhang
year: 2023
link: https://doi.org/10.3390/rs15071803
idea: scores every pair of bands, and averages nearby pixels
part: 5
pages: [verdicts, method, comparison, ablations]
front:
  accuracy: {C3: Pavia}
  rivals: {C7: Pavia}
  part: {C18: Band pairs, C15: Pixel averaging}
answer:
  - text: >-
      **The pairs of bands help, and we come close to the paper's accuracy.** Trained as published on Pavia University, LGSF scores
      {C3.ours}%, where the paper has {C3.printed}%, but the runs vary too much to confirm that claim.
      [The pairs](ablations.ipynb) gain {C18.size} points, where the paper has {C18.printed}. We tried two ways to scale the spectra, and give the better result of each claim.
      With the other scaling, the gain is smaller and may be chance. The window seems to matter far more: in short runs, averaging over it gains {C15.size} points.
    rests_on: {C3: inconclusive, C15: leans for (laptop), C18: holds}
  - text: >-
      **LGSF leads all six rivals in our runs, but that does not confirm the paper.** Trained as published, its lead is up to {C7.size} points, depending on the scaling, where the paper has {C7.printed}.
      The lead is so large because [several of our rivals](comparison.ipynb) fall short of their printed scores, above all MCM, which is the paper's best.
      Among the rivals, R2D does beat the 1-D CNN, by {C12.size} points. The 2-D CNN beats the 3-D CNN by {C13.size} points with one scaling, and loses to it with the other.
    rests_on: {C7: inconclusive, C12: holds, C13: holds}
names:
  linear_svm: SVM (linear)
  cnn1d: 1-D CNN
  r2d: R2D
  cnn2d: 2-D CNN
  cnn3d: 3-D CNN
  mcm: MCM
  lgsf: LGSF
  matched: LGSF, as its removals
  ae_2d: "AE_2D: no fold"
  ae_lsf: "AE_LSF: no local module"
  ae_gsf: "AE_GSF: no pairs"
  ae_sfol: "AE_SFOL: no SFOL"
  ae_dcbn: "AE_DCBN: no dilation"
  ae_spat: "AE_SPAT: no window"
  bare: No pairs and no SFOL  # a control of ours
  averaged: R2D on window means  # a control of ours
  window_svm: SVM on window means  # a control of ours
  linear_svm_minmax: SVM (linear), min–max
  cnn1d_minmax: 1-D CNN, min–max
  r2d_minmax: R2D, min–max
  cnn2d_minmax: 2-D CNN, min–max
  cnn3d_minmax: 3-D CNN, min–max
  lgsf_minmax: LGSF, min–max
  matched_minmax: LGSF, as its removals, min–max
  ae_2d_minmax: AE_2D, min–max
  ae_lsf_minmax: AE_LSF, min–max
  ae_gsf_minmax: AE_GSF, min–max
  ae_sfol_minmax: AE_SFOL, min–max
  ae_dcbn_minmax: AE_DCBN, min–max
  ae_spat_minmax: AE_SPAT, min–max
  bare_minmax: No pairs and no SFOL, min–max
  averaged_minmax: R2D on window means, min–max
# The values, beyond a method's defaults, that are the paper's own: for all rows, for a method's, or for one row.
options:
  all: {scaling: [standard, global_minmax]}
  lgsf: {fold: any, local: any, pairs: any, local_map: any, sfol_weight: any, dilated: any}
  ae_spat: {patch_size: [1]}
  ae_spat_minmax: {patch_size: [1]}
  averaged: {patch_size: [11]}
  averaged_minmax: {patch_size: [11]}
# The paper names no scaling. The first reading standardises each band, and the second takes the whole cube to [0, 1].
readings:
  linear_svm: [linear_svm, linear_svm_minmax]
  cnn1d: [cnn1d, cnn1d_minmax]
  r2d: [r2d, r2d_minmax]
  cnn2d: [cnn2d, cnn2d_minmax]
  cnn3d: [cnn3d, cnn3d_minmax]
  lgsf: [lgsf, lgsf_minmax]
  matched: [matched, matched_minmax]
  ae_2d: [ae_2d, ae_2d_minmax]
  ae_lsf: [ae_lsf, ae_lsf_minmax]
  ae_gsf: [ae_gsf, ae_gsf_minmax]
  ae_sfol: [ae_sfol, ae_sfol_minmax]
  ae_dcbn: [ae_dcbn, ae_dcbn_minmax]
  ae_spat: [ae_spat, ae_spat_minmax]
  bare: [bare, bare_minmax]
  averaged: [averaged, averaged_minmax]
  mcm: [mcm, mcm]  # its MNF components are the same under both
our_recipes:
  ae_gsf: &layout the layout in which the classifier reads the local features
  ae_gsf_minmax: *layout
  mcm: the windows and the input, after the code of MCM's authors
tables:
  "5":
    caption: Means of three runs, with the scene's predefined split.
    runs: 3
    results:
      houston_2013:
        linear_svm: {oa: 59.21, aa: 64.73, kappa: 56.06}
        cnn1d: {oa: 69.65, aa: 68.11, kappa: 67.31}
        r2d: {oa: 80.89, aa: 81.73, kappa: 79.38}
        cnn2d: {oa: 80.26, aa: 81.18, kappa: 78.66}
        cnn3d: {oa: 72.49, aa: 74.88, kappa: 70.27}
        mcm: {oa: 53.72, aa: 74.31, kappa: 49.59}
        lgsf: {oa: 85.30, aa: 87.17, kappa: 84.09}
    classes:
      houston_2013:
        linear_svm: [93.20, 99.09, 21.78, 98.13, 85.73, 100.00, 52.40, 94.19, 44.98, 58.95, 45.31, 8.53, 19.27, 50.10, 99.36]
        cnn1d: [95.78, 98.08, 68.08, 80.04, 92.91, 14.28, 62.99, 69.21, 70.25, 66.28, 59.11, 71.25, 18.76, 56.42, 98.17]
        r2d: [98.50, 98.53, 97.53, 98.76, 91.88, 22.98, 65.37, 79.69, 83.66, 87.56, 81.43, 90.06, 41.62, 88.43, 99.93]
        cnn2d: [98.19, 98.31, 28.13, 98.63, 97.56, 46.50, 89.09, 79.62, 93.51, 74.04, 75.00, 77.71, 77.86, 90.71, 92.86]
        cnn3d: [98.06, 94.01, 45.35, 98.47, 95.42, 45.96, 73.85, 64.27, 79.72, 70.17, 60.97, 68.59, 44.89, 85.76, 97.74]
        mcm: [96.46, 48.58, 94.57, 67.88, 99.03, 86.10, 40.35, 72.19, 88.92, 73.22, 26.42, 77.95, 67.47, 87.40, 88.12]
        lgsf: [99.46, 98.03, 58.57, 87.45, 99.74, 65.58, 80.11, 94.25, 85.86, 85.81, 86.15, 92.15, 82.15, 98.68, 93.52]
    errata:
      - scene: houston_2013
        method: lgsf
        metric: aa
        note: >-
          every AA in this table is the mean of per-class values that cannot be recalls. Recalls weighted by
          the test counts give the OA, and these give 89.31 against 85.30 for LGSF, and
          71.36 against 53.72 for MCM. They may be precisions.
  "6":
    caption: Means of three runs, with 100 training pixels in each class.
    runs: 3
    results:
      houston_2018:
        linear_svm: {oa: 24.05, aa: 32.89, kappa: 21.22}
        cnn1d: {oa: 31.94, aa: 27.25, kappa: 26.69}
        r2d: {oa: 66.98, aa: 53.98, kappa: 60.30}
        cnn2d: {oa: 69.89, aa: 54.26, kappa: 63.60}
        cnn3d: {oa: 63.79, aa: 49.12, kappa: 56.79}
        mcm: {oa: 72.75, aa: 60.61, kappa: 66.55}
        lgsf: {oa: 76.09, aa: 65.24, kappa: 70.41}
    classes:
      houston_2018:
        linear_svm: [51.92, 60.44, 2.31, 75.44, 10.98, 7.91, 100.00, 44.21, 98.31, 27.29, 36.47, 1.58, 38.94, 13.08, 13.97, 9.92, 0.09, 11.45, 17.64, 35.89]
        cnn1d: [62.87, 69.80, 2.12, 73.89, 11.52, 8.70, 7.42, 46.63, 98.75, 18.64, 30.00, 1.89, 28.01, 15.50, 14.28, 10.16, 0.29, 9.95, 10.17, 24.42]
        r2d: [79.18, 89.56, 84.44, 77.24, 32.56, 59.95, 25.90, 65.13, 96.55, 52.58, 47.61, 4.78, 61.35, 38.55, 84.14, 69.43, 8.99, 27.09, 24.24, 50.28]
        cnn2d: [69.86, 91.68, 77.50, 82.35, 26.73, 43.68, 20.92, 65.52, 96.90, 59.05, 51.01, 5.14, 65.96, 54.25, 65.40, 55.51, 2.59, 34.11, 59.69, 57.32]
        cnn3d: [68.03, 86.17, 63.99, 86.34, 20.34, 39.62, 12.54, 63.79, 95.96, 44.62, 47.64, 4.15, 58.51, 39.80, 68.21, 42.51, 3.35, 32.85, 48.05, 55.88]
        mcm: [71.81, 92.37, 96.77, 81.07, 28.74, 85.79, 39.97, 64.59, 97.29, 56.71, 50.45, 6.47, 70.09, 50.56, 88.67, 72.08, 6.54, 36.39, 60.27, 55.51]
        lgsf: [65.40, 91.58, 96.05, 75.17, 32.90, 89.81, 46.41, 75.19, 98.04, 59.36, 43.56, 6.67, 78.40, 61.75, 95.80, 82.19, 16.65, 64.46, 76.21, 49.23]
    errata:
      - scene: houston_2018
        method: lgsf
        metric: aa
        note: >-
          every AA in this table is the mean of per-class values that cannot be recalls. Recalls weighted by
          the test counts give the OA, and these give 82.17 against 76.09 for LGSF, and
          64.36 against 24.05 for SVM (linear). They may be precisions.
  "7":
    caption: Means of three runs, with 100 training pixels in each class.
    runs: 3
    results:
      pavia_university:
        linear_svm: {oa: 64.86, aa: 68.42, kappa: 57.01}
        cnn1d: {oa: 65.96, aa: 68.21, kappa: 57.81}
        r2d: {oa: 90.38, aa: 87.19, kappa: 87.29}
        cnn2d: {oa: 96.43, aa: 93.69, kappa: 95.25}
        cnn3d: {oa: 91.02, aa: 90.09, kappa: 88.13}
        mcm: {oa: 97.97, aa: 96.45, kappa: 97.29}
        lgsf: {oa: 98.94, aa: 97.95, kappa: 98.59}
    classes:
      pavia_university:
        linear_svm: [96.40, 89.94, 39.36, 53.33, 98.41, 37.03, 34.88, 66.54, 99.88]
        cnn1d: [93.38, 86.68, 36.98, 50.82, 98.33, 38.28, 39.72, 71.42, 98.32]
        r2d: [96.92, 96.88, 69.44, 90.28, 99.52, 79.46, 70.72, 81.83, 99.65]
        cnn2d: [98.78, 99.20, 82.97, 98.54, 99.28, 97.00, 76.57, 91.35, 99.49]
        cnn3d: [97.60, 95.66, 81.25, 98.83, 100.00, 72.41, 77.48, 87.67, 99.88]
        mcm: [99.25, 99.78, 94.75, 97.63, 99.92, 99.37, 87.24, 90.39, 99.72]
        lgsf: [99.67, 99.81, 98.44, 96.69, 99.36, 99.59, 95.71, 96.18, 96.10]
    errata:
      - scene: pavia_university
        method: lgsf
        metric: aa
        note: >-
          every AA in this table is the mean of per-class values that cannot be recalls. Recalls weighted by
          the test counts give the OA, and these give 98.96 against 98.94 for LGSF, and
          76.55 against 64.86 for SVM (linear). They may be precisions.
  "8":
    caption: Means of three runs, with 100 training pixels in each class.
    runs: 3
    results:
      salinas:
        linear_svm: {oa: 85.44, aa: 90.39, kappa: 83.74}
        cnn1d: {oa: 87.88, aa: 91.52, kappa: 86.48}
        r2d: {oa: 91.77, aa: 95.49, kappa: 90.83}
        cnn2d: {oa: 94.95, aa: 97.84, kappa: 94.37}
        cnn3d: {oa: 94.81, aa: 97.18, kappa: 94.21}
        mcm: {oa: 96.88, aa: 98.19, kappa: 96.52}
        lgsf: {oa: 98.23, aa: 99.13, kappa: 98.03}
    classes:
      salinas:
        linear_svm: [91.99, 99.10, 84.64, 97.70, 97.69, 100.00, 95.76, 71.33, 96.66, 84.56, 83.41, 97.15, 92.69, 94.43, 60.86, 98.21]
        cnn1d: [97.71, 99.51, 93.60, 98.51, 98.63, 100.00, 96.94, 78.15, 96.58, 85.12, 76.77, 96.17, 93.55, 93.45, 66.22, 93.40]
        r2d: [100.00, 99.88, 99.24, 98.37, 98.98, 99.92, 99.86, 85.54, 98.85, 94.54, 98.16, 97.19, 98.40, 91.98, 71.12, 95.79]
        cnn2d: [100.00, 100.00, 99.52, 99.64, 99.94, 99.97, 99.87, 90.89, 99.95, 98.19, 98.26, 99.98, 100.00, 99.86, 79.61, 99.71]
        cnn3d: [100.00, 99.78, 97.48, 100.00, 99.15, 99.17, 99.92, 90.75, 99.85, 91.94, 97.61, 99.78, 99.84, 97.44, 82.77, 99.49]
        mcm: [99.96, 99.80, 99.12, 98.24, 99.38, 99.97, 99.26, 95.57, 99.81, 95.76, 99.42, 99.29, 98.55, 98.90, 88.47, 99.47]
        lgsf: [100.00, 99.93, 99.95, 98.91, 99.74, 99.95, 99.88, 97.49, 99.95, 98.35, 99.76, 100.00, 99.88, 99.79, 92.44, 100.00]
    errata:
      - scene: salinas
        method: lgsf
        metric: aa
        note: >-
          every AA in this table is the mean of per-class values that cannot be recalls. Recalls weighted by
          the test counts give the OA, and these give 98.26 against 98.23 for LGSF, and
          85.21 against 85.44 for SVM (linear). They may be precisions.
  "10":
    caption: Means of three runs.
    runs: 3
    labels: {matched: "AE_LGSF: nothing removed"}
    results:
      houston_2013:
        ae_2d: {oa: 85.06, aa: 83.37, kappa: 83.87}
        ae_lsf: {oa: 83.41, aa: 87.13, kappa: 81.99}
        ae_gsf: {oa: 82.81, aa: 84.72, kappa: 81.34}
        ae_sfol: {oa: 84.67, aa: 87.00, kappa: 83.41}
        ae_dcbn: {oa: 82.82, aa: 83.21, kappa: 81.40}
        ae_spat: {oa: 80.95, aa: 82.88, kappa: 79.36}
        matched: {oa: 85.30, aa: 87.17, kappa: 84.09}
  "11":
    caption: Means of three runs.
    runs: 3
    labels: {matched: "AE_LGSF: nothing removed"}
    results:
      houston_2018:
        ae_2d: {oa: 75.82, aa: 61.62, kappa: 70.20}
        ae_lsf: {oa: 75.55, aa: 62.02, kappa: 69.87}
        ae_gsf: {oa: 74.53, aa: 61.86, kappa: 68.65}
        ae_sfol: {oa: 74.83, aa: 65.09, kappa: 69.03}
        ae_dcbn: {oa: 75.11, aa: 62.55, kappa: 69.07}
        ae_spat: {oa: 67.80, aa: 55.71, kappa: 61.01}
        matched: {oa: 76.09, aa: 65.24, kappa: 70.41}
  "12":
    caption: Means of three runs.
    runs: 3
    labels: {matched: "AE_LGSF: nothing removed"}
    results:
      pavia_university:
        ae_2d: {oa: 98.58, aa: 97.61, kappa: 98.11}
        ae_lsf: {oa: 98.16, aa: 96.84, kappa: 97.54}
        ae_gsf: {oa: 98.44, aa: 97.38, kappa: 97.92}
        ae_sfol: {oa: 98.77, aa: 97.93, kappa: 98.36}
        ae_dcbn: {oa: 98.59, aa: 97.98, kappa: 98.12}
        ae_spat: {oa: 89.91, aa: 87.06, kappa: 86.64}
        matched: {oa: 98.94, aa: 97.95, kappa: 98.59}
    errata:
      - {scene: pavia_university, method: ae_dcbn, metric: aa,
         note: "this is above the whole model's, though the text says that every removal lowers accuracy."}
  "13":
    caption: Means of three runs.
    runs: 3
    labels: {matched: "AE_LGSF: nothing removed"}
    results:
      salinas:
        ae_2d: {oa: 98.05, aa: 98.97, kappa: 97.83}
        ae_lsf: {oa: 97.97, aa: 98.76, kappa: 97.74}
        ae_gsf: {oa: 97.24, aa: 98.76, kappa: 96.92}
        ae_sfol: {oa: 97.79, aa: 98.86, kappa: 97.53}
        ae_dcbn: {oa: 97.24, aa: 98.76, kappa: 96.92}
        ae_spat: {oa: 91.83, aa: 95.26, kappa: 90.90}
        matched: {oa: 98.23, aa: 99.13, kappa: 98.03}
    errata:
      - {scene: salinas, method: ae_dcbn, metric: oa, note: "all three values repeat those of AE_GSF."}
  "1":
    caption: The predefined split.
    classes:
      houston_2013:
        train: [198, 190, 192, 188, 186, 182, 196, 191, 193, 191, 181, 192, 184, 181, 187]
        test: [1053, 1064, 505, 1056, 1056, 143, 1072, 1053, 1059, 1036, 1054, 1041, 285, 247, 473]
  "2":
    caption: 100 pixels of each class are drawn for training.
    classes:
      houston_2018:
        train: [100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100]
        test: [9699, 32402, 584, 13488, 4948, 4416, 166, 39662, 223584, 45710, 33902, 1416, 46258, 9749, 6837, 11375, 49, 6478, 5265, 6724]
  "3":
    caption: 100 pixels of each class are drawn for training.
    classes:
      pavia_university:
        train: [100, 100, 100, 100, 100, 100, 100, 100, 100]
        test: [6531, 18549, 1999, 2964, 1245, 4929, 1230, 3582, 847]
  "4":
    caption: 100 pixels of each class are drawn for training.
    classes:
      salinas:
        train: [100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100, 100]
        test: [1909, 3626, 1876, 1294, 2578, 3859, 3479, 11171, 6103, 3178, 968, 1827, 816, 970, 7168, 1707]
claims:
  - {id: C1, rule: accuracy, table: "5", scene: houston_2013, method: lgsf, metric: oa,
     text: Overall accuracy with the predefined split}
  - {id: C2, rule: accuracy, table: "6", scene: houston_2018, method: lgsf, metric: oa,
     text: Overall accuracy with 100 pixels a class}
  - {id: C3, rule: accuracy, table: "7", scene: pavia_university, method: lgsf, metric: oa,
     text: Overall accuracy with 100 pixels a class}
  - {id: C4, rule: accuracy, table: "8", scene: salinas, method: lgsf, metric: oa,
     text: Overall accuracy with 100 pixels a class}
  - id: C5
    text: Best overall accuracy of seven methods
    rule: ordering
    table: "5"
    scene: houston_2013
    method: lgsf
    over: [linear_svm, cnn1d, r2d, cnn2d, cnn3d, mcm]
  - id: C6
    text: Best overall accuracy of seven methods
    rule: ordering
    table: "6"
    scene: houston_2018
    method: lgsf
    over: [linear_svm, cnn1d, r2d, cnn2d, cnn3d, mcm]
  - id: C7
    text: Best overall accuracy of seven methods
    rule: ordering
    table: "7"
    scene: pavia_university
    method: lgsf
    over: [linear_svm, cnn1d, r2d, cnn2d, cnn3d, mcm]
    stand_in: true
  - id: C8
    text: Best overall accuracy of seven methods
    rule: ordering
    table: "8"
    scene: salinas
    method: lgsf
    over: [linear_svm, cnn1d, r2d, cnn2d, cnn3d, mcm]
  - id: C9
    text: Best average accuracy of seven methods
    rule: ordering
    table: "7"
    scene: pavia_university
    stand_in: true
    method: lgsf
    over: [linear_svm, cnn1d, r2d, cnn2d, cnn3d, mcm]
    metric: aa
  - id: C10
    text: Ahead of each rival on most classes
    rule: classes
    table: "7"
    scene: pavia_university
    stand_in: true
    method: lgsf
    over: [linear_svm, cnn1d, r2d, cnn2d, cnn3d, mcm]
    metric: precision  # which is what its per-class figures appear to be
  - id: C11
    text: The 1-D CNN beats the linear SVM
    rule: ordering
    table: "7"
    scene: pavia_university
    stand_in: true
    method: cnn1d
    over: linear_svm
  - id: C12
    text: R2D beats the 1-D CNN
    rule: ordering
    table: "7"
    scene: pavia_university
    stand_in: true
    method: r2d
    over: cnn1d
  - id: C13
    text: The 2-D CNN beats the 3-D CNN
    rule: ordering
    table: "7"
    scene: pavia_university
    stand_in: true
    method: cnn2d
    over: cnn3d
  - id: C14
    text: MCM, which also relates distant bands, is the best baseline
    rule: ordering
    table: "7"
    scene: pavia_university
    stand_in: true
    method: mcm
    over: [linear_svm, cnn1d, r2d, cnn2d, cnn3d]
  - id: C15
    text: Averaging over the window helps
    rule: ordering
    table: "12"
    scene: pavia_university
    stand_in: true
    method: matched
    over: ae_spat
  - id: C16
    text: Folding the spectrum helps
    rule: ordering
    table: "12"
    scene: pavia_university
    stand_in: true
    method: matched
    over: ae_2d
  - id: C17
    text: The local module helps
    rule: ordering
    table: "12"
    scene: pavia_university
    stand_in: true
    method: matched
    over: ae_lsf
  - id: C18
    text: The pair module helps
    rule: ordering
    table: "12"
    scene: pavia_university
    stand_in: true
    method: matched
    over: ae_gsf
  - id: C19
    text: SFOL helps
    rule: ordering
    table: "12"
    scene: pavia_university
    stand_in: true
    method: matched
    over: ae_sfol
  - id: C20
    text: Dilation helps
    rule: ordering
    table: "12"
    scene: pavia_university
    stand_in: true
    method: matched
    over: ae_dcbn
  - id: C21
    text: Pairs matter more than local features
    rule: ordering
    table: "11"
    scene: houston_2018
    stand_in: true
    method: ae_lsf
    over: ae_gsf
  - id: C22
    text: Methods that see a window give smoother maps
    rule: formula
    scene: pavia_university
    stand_in: true
    method: lgsf
    metric: smoothness
    formulas:
      - cnn2d - linear_svm
      - cnn2d - cnn1d
      - cnn2d - r2d
      - cnn3d - linear_svm
      - cnn3d - cnn1d
      - cnn3d - r2d
      - mcm - linear_svm
      - mcm - cnn1d
      - mcm - r2d
      - lgsf - linear_svm
      - lgsf - cnn1d
      - lgsf - r2d
  - id: C23
    text: A learnt map stands out where two bands differ most
    unsettled: &pictures "a number from the paper, which shows this only in pictures, so that the measure is ours"
    rule: formula
    scene: pavia_university
    stand_in: true
    method: lgsf
    formulas:
      - lgsf.at_contrast
  - id: C24
    text: A learnt map stands out where the spectrum is steep
    unsettled: *pictures
    rule: formula
    scene: pavia_university
    stand_in: true
    method: lgsf
    formulas:
      - lgsf.at_slope
  - id: C25
    text: LGSF does best on stadium seats, which lie partly in shadow
    rule: formula
    table: "6"
    scene: houston_2018
    method: lgsf
    metric: "precision:20"
    formulas:
      - lgsf - linear_svm
      - lgsf - cnn1d
      - lgsf - r2d
      - lgsf - cnn2d
      - lgsf - cnn3d
      - lgsf - mcm
  - id: C26
    text: MCM and LGSF do best on bare soil
    rule: formula
    table: "7"
    scene: pavia_university
    method: mcm
    metric: "precision:6"
    formulas:
      - mcm - linear_svm
      - mcm - cnn1d
      - mcm - r2d
      - mcm - cnn2d
      - mcm - cnn3d
      - lgsf - linear_svm
      - lgsf - cnn1d
      - lgsf - r2d
      - lgsf - cnn2d
      - lgsf - cnn3d
  - id: C27
    text: The SVM, which reads the whole spectrum, does best on water
    rule: formula
    table: "5"
    scene: houston_2013
    method: linear_svm
    metric: "precision:6"
    formulas:
      - linear_svm - cnn1d
      - linear_svm - r2d
      - linear_svm - cnn2d
      - linear_svm - cnn3d
      - linear_svm - mcm
      - linear_svm - lgsf
  - id: C28
    text: Roads favour a spatial method
    rule: formula
    table: "5"
    scene: houston_2013
    method: cnn2d
    metric: "precision:9"
    formulas:
      - cnn2d - r2d
  - id: C29
    text: Railways favour a spectral method
    rule: formula
    table: "5"
    scene: houston_2013
    method: r2d
    metric: "precision:11"
    formulas:
      - r2d - cnn2d
main_tests:
  - {id: main, rule: ordering, scene: pavia_university, method: lgsf, over: averaged, stand_in: true,
     text: LGSF beats a plain network that reads the mean spectrum of a window}
  - {id: control, rule: ordering, scene: pavia_university, method: lgsf, over: bare, stand_in: true,
     text: LGSF beats the same network without the pairs and without its contrastive loss}
items:
  Table 1: {title: The split of Houston 2013, drawn: true}
  Table 2: {title: The split of Houston 2018, drawn: true}
  Table 3: {title: The split of Pavia University, drawn: true}
  Table 4: {title: The split of Salinas, drawn: true}
  Table 5: {title: Seven methods on Houston 2013}
  Table 6: {title: Seven methods on Houston 2018}
  Table 7: {title: Seven methods on Pavia University}
  Table 8: {title: Seven methods on Salinas}
  Table 9: {title: The six removals, drawn: true}
  Table 10: {title: The removals on Houston 2013}
  Table 11: {title: The removals on Houston 2018}
  Table 12: {title: The removals on Pavia University}
  Table 13: {title: The removals on Salinas}
  Figure 1: {title: The method as a whole, drawn: true}
  Figure 2: {title: Folding a spectrum into a square, drawn: true}
  Figure 3: {title: The local module, drawn: true}
  Figure 4: {title: The module for pairs of bands, drawn: true}
  Figure 5: {title: The classifier, drawn: true}
  Figure 6: {title: Averaging over a window, drawn: true}
  Figure 7: {title: Maps of Houston 2013,
    scenes: [houston_2013], rows: &seven [linear_svm, cnn1d, r2d, cnn2d, cnn3d, mcm, lgsf]}
  Figure 8: {title: Maps of Houston 2018, scenes: [houston_2018], rows: *seven}
  Figure 9: {title: Maps of Pavia University, scenes: [pavia_university], rows: *seven}
  Figure 10: {title: Maps of Salinas, scenes: [salinas], rows: *seven}
  Figure 11: {title: The learnt map of each class, scenes: [pavia_university], rows: [lgsf]}
