method: lgsf
title: Local and Global Spectral Features for Hyperspectral Image Classification
authors: Xu, Su, Wang and Zhang
year: 2023
names:
  linear_svm: SVM (linear)
  cnn1d: 1-D CNN
  r2d: R2D
  cnn2d: 2-D CNN
  cnn3d: 3-D CNN
  mcm: MCM
  lgsf: LGSF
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
    errata:
      - scene: salinas
        method: lgsf
        metric: aa
        note: >-
          every AA in this table is the mean of per-class values that cannot be recalls. Recalls weighted by
          the test counts give the OA, and these give 98.26 against 98.23 for LGSF, and
          85.21 against 85.44 for SVM (linear). They may be precisions.
claims:
  - {id: C1, rule: accuracy, table: "5", scene: houston_2013, method: lgsf, metric: oa,
     text: Overall accuracy with the predefined split}
  - {id: C2, rule: accuracy, table: "6", scene: houston_2018, method: lgsf, metric: oa,
     text: Overall accuracy with 100 pixels a class}
  - {id: C3, rule: accuracy, table: "7", scene: pavia_university, method: lgsf, metric: oa,
     text: Overall accuracy with 100 pixels a class}
  - {id: C4, rule: accuracy, table: "8", scene: salinas, method: lgsf, metric: oa,
     text: Overall accuracy with 100 pixels a class}
items: {
  Table 1: {}, Table 2: {}, Table 3: {}, Table 4: {}, Table 5: {}, Table 6: {}, Table 7: {}, Table 8: {},
  Table 9: {}, Table 10: {}, Table 11: {}, Table 12: {}, Table 13: {}, Figure 1: {}, Figure 2: {}, Figure 3: {},
  Figure 4: {}, Figure 5: {}, Figure 6: {}, Figure 7: {}, Figure 8: {}, Figure 9: {}, Figure 10: {}, Figure 11: {}}
