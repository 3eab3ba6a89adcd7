# Bhattacharjee and Bharadwaj, Tables IV to VIII: the three summary rows of each, as printed.
method: symae
title: Coherent Spectral Feature Extraction Using Symmetric Autoencoders
authors: Archisman Bhattacharjee and Pawan Bharadwaj
year: 2024
names:
  smoothed: SVM on smoothed spectra  # a control of ours
  xgboost: XGBoost
  svm: SVC
  cnn1d: 1D-CNN
  vit: ViT
  spectralformer: SpectralFormer
  symae: CEnc + SVC
  symae_dense: CEnc + Dense
tables:
  IV:
    caption: 519 training and 4,692 test pixels. The number of runs is not stated.
    results:
      ksc:
        xgboost: {oa: 85.74, aa: 78.36, kappa: 84.10}
        svm: {oa: 93.03, aa: 88.51, kappa: 92.23}
        cnn1d: {oa: 91.35, aa: 85.72, kappa: 90.35}
        vit: {oa: 88.28, aa: 82.23, kappa: 86.95}
        spectralformer: {oa: 90.49, aa: 84.05, kappa: 89.40}
        symae: {oa: 94.27, aa: 90.77, kappa: 93.61}
        symae_dense: {oa: 94.65, aa: 91.53, kappa: 94.04}
  V:
    caption: 695 training and 9,554 test pixels. The number of runs is not stated.
    results:
      indian_pines:
        xgboost: {oa: 63.77, aa: 69.75, kappa: 59.16}
        svm: {oa: 72.50, aa: 80.60, kappa: 68.98}
        cnn1d: {oa: 69.27, aa: 80.20, kappa: 65.39}
        vit: {oa: 72.43, aa: 78.75, kappa: 68.78}
        spectralformer: {oa: 74.94, aa: 80.77, kappa: 71.62}
        symae: {oa: 76.37, aa: 84.84, kappa: 73.22}
        symae_dense: {oa: 76.90, aa: 85.20, kappa: 73.80}
  VI:
    caption: 1,800 training and 18,000 test pixels, from separate areas. The number of runs is not stated.
    results:
      pavia_centre:
        xgboost: {oa: 82.44, aa: 82.44, kappa: 80.25}
        svm: {oa: 89.99, aa: 89.99, kappa: 88.74}
        cnn1d: {oa: 91.23, aa: 91.23, kappa: 90.13}
        vit: {oa: 89.54, aa: 89.54, kappa: 88.24}
        spectralformer: {oa: 91.29, aa: 91.29, kappa: 90.21}
        symae: {oa: 91.98, aa: 91.98, kappa: 90.98}
        symae_dense: {oa: 92.42, aa: 92.42, kappa: 91.48}
  VII:
    caption: 3,921 training and 40,002 test pixels, which is more than the scene's 42,776 labelled pixels. The number of runs is not stated.
    results:
      pavia_university:
        xgboost: {oa: 72.35, aa: 82.67, kappa: 65.64}
        svm: {oa: 80.31, aa: 88.48, kappa: 75.07}
        cnn1d: {oa: 76.28, aa: 84.72, kappa: 70.10}
        vit: {oa: 77.04, aa: 85.37, kappa: 70.99}
        spectralformer: {oa: 83.05, aa: 84.06, kappa: 78.11}
        symae: {oa: 85.32, aa: 89.38, kappa: 80.96}
        symae_dense: {oa: 85.76, aa: 90.09, kappa: 81.53}
    errata:
      - scene: pavia_university
        method: vit
        metric: aa
        note: The mean of the nine printed class accuracies is 85.27.
  VIII:
    caption: "The scene's own split, with 2,832 training and 12,197 test pixels. The number of runs is not stated."
    results:
      houston_2013:
        xgboost: {oa: 79.01, aa: 81.64, kappa: 77.28}
        svm: {oa: 84.46, aa: 86.12, kappa: 83.16}
        cnn1d: {oa: 83.59, aa: 85.40, kappa: 82.20}
        vit: {oa: 78.85, aa: 81.66, kappa: 77.10}
        spectralformer: {oa: 82.64, aa: 84.96, kappa: 81.20}
        symae: {oa: 88.14, aa: 89.29, kappa: 87.14}
        symae_dense: {oa: 87.68, aa: 89.20, kappa: 86.62}
claims:
  - id: C1
    text: An SVC on coherent codes reaches the published accuracy
    rule: accuracy
    table: V
    scene: indian_pines
    method: symae
  - id: C2
    text: An SVC does better on coherent codes than on spectra
    rule: ordering
    table: V
    scene: indian_pines
    method: symae
    over: [svm, smoothed]
items: {
  Table I: {}, Table II: {}, Table III: {}, Table IV: {}, Table V: {}, Table VI: {}, Table VII: {}, Table VIII: {},
  Table IX: {}, Figure 1: {}, Figure 2: {}, Figure 3: {}, Figure 4: {}, Figure 5: {}, Figure 6: {}, Figure 7: {},
  Figure 8: {}, Figure 9: {}, Figure 10: {}, Figure 11: {}, Figure 12: {}, Figure 13: {}, Figure 14: {},
  Figure 15: {}, Figure 16: {}, Figure 17: {}, Figure 18: {}}
