method: symae
title: Coherent Spectral Feature Extraction Using Symmetric Autoencoders
authors: Archisman Bhattacharjee and Pawan Bharadwaj
year: 2024
short: SymAE
link: https://ceas.iisc.ac.in/~geophyinv/publication/archisman-2023-hsi-symae
idea: keeps only what the spectra of one crop or material share
part: 3
pages: [verdicts, method, comparison, features, ablations, length, spatial, unsupervised]
front:
  accuracy: {C1: Indian Pines, pavia: Pavia}
  rivals: {C10: Indian Pines, C13: Pavia}
  part: {C2: On Indian Pines, C8: On Pavia}
answer:
  - text: >-
      **The code helps on Indian Pines, and not on Pavia University.** After a short training, a classifier scores {C1.ours}% with the code on Indian Pines,
      where the paper has {C1.printed}%. That is {C2.size} points better than with plain spectra. On Pavia University it scores {pavia.ours}%,
      which is {pavia.gap} points under the paper and {C8.size} points under plain spectra.
    rests_on: {C1: leans neither way (laptop), C2: leans for (laptop), C8: leans against (laptop), pavia: leans against (laptop)}
  - text: >-
      The codes do cluster better than spectra, by {C23.size} points. But on Indian Pines, an ordinary encoder that learns from the same labels classifies about as well as SymAE.
    rests_on: {C23: leans for (laptop), control: leans neither way (laptop)}
names:
  smoothed: SVM on smoothed spectra  # a control of ours
  supervised: Supervised encoder + SVC  # a control of ours
  tuned_svm: SVC, standardised and tuned  # a control of ours
  knn_standard: KNN, standardised  # a control of ours
  linear_svm_standard: Linear SVM, standardised  # a control of ours
  xgboost: XGBoost
  svm: SVC
  cnn1d: 1D-CNN
  vit: ViT
  spectralformer: SpectralFormer
  symae: CEnc + SVC
  symae_dense: CEnc + Dense
  sstn: SSTN
  sstn_coded: SSTN + CEnc
  fullycontnet: FCN
  fullycontnet_coded: FCN + CEnc
  a2s2k: A2S2K
  a2s2k_coded: A2S2K + CEnc
  amsm2esl: AMS-M2ESL
  amsm2esl_coded: AMS-M2ESL + CEnc
  knn: KNN
  random_forest: Random forest
  linear_svm: Linear SVM
  knn_virtual: KNN on virtual spectra
  random_forest_virtual: Random forest on virtual spectra
  linear_svm_virtual: Linear SVM on virtual spectra
  dae: Denoising autoencoder
  unmixing: Sparse unmixing
  study: Groups by class
  blocks: Groups of 3×3 pixels
  random: Random groups
  both_4: Both encoders, 4
  nenc_4: NEnc alone, 4
  both_16: Both encoders, 16
  nenc_16: NEnc alone, 16
  both_64: Both encoders, 64
  nenc_64: NEnc alone, 64
  both_256: Both encoders, 256
  nenc_256: NEnc alone, 256
  shortest: A sixteenth of the steps
  shorter: A quarter of the steps
# The values, beyond a method's defaults, that are the paper's own: for all rows, for a method's, or for one row.
options:
  all: {coherent_size: any, nuisance_size: any, code: any, head: any, grouping: any, validation_share: [0.2], keep: [best]}
  symae: {steps: [6144000]}
  coherent: {steps: [6144000]}
  vit: &transformer {epochs: [500, 520, 600, 800, 900, 1000, 3000], lr: [5.0e-3], weight_decay: [5.0e-3, 5.0e-4]}
  spectralformer: *transformer
  svm: {scaling: [global_minmax], gammas: [[1.0]], penalties: [[1.0e-4, 1.0e-3, 0.01, 0.1, 1.0, 10.0, 100.0, 1000.0]]}
  knn_standard: {scaling: [standard]}
  linear_svm_standard: {scaling: [standard]}
  sstn: {masks: [13, 18]}
  fullycontnet: {steps_per_tile: [true]}
  a2s2k: {lr: [1.0e-3], batch_size: [16]}
  amsm2esl: {components: [26, 31, 44, 52, 53, 64], deviations: [0.25]}
  shortest: {steps: any}
  shorter: {steps: any}
  both_4: &sweep {steps: [256000]}
  both_16: *sweep
  both_64: *sweep
  both_256: *sweep
  nenc_4: *sweep
  nenc_16: *sweep
  nenc_64: *sweep
  nenc_256: *sweep
# Section V-A. The autoencoder's defaults are the settings for Indian Pines and Houston.
settings:
  paper:
    ksc: &published {coherent_size: 64, nuisance_size: 64, steps: 6144000}  # 3,000 epochs of 2,048 steps
    ksc_spectra: *published
    pavia_university: *published
    pavia_university_fixed: *published
    pavia_centre: *published
  laptop:
    ksc: &standardised {coherent_size: 64, nuisance_size: 64, scaling: standard}
    ksc_spectra: *standardised
    pavia_university: &short_codes {coherent_size: 64, nuisance_size: 64}
    pavia_university_fixed: *short_codes
    pavia_centre: *short_codes
our_recipes:
  cnn1d: the kernels' length, the optimiser and the number of epochs
  knn: the scaling and the distance
  random_forest: the number and depth of the trees
  linear_svm: the scaling and the penalty
  study: the scaling and the settings of the three simple classifiers
  dae: the network, the noise and the training
  unmixing: the dictionary, the penalties and the rule for the class
  blocks: &unlabelled the length of training and the size of the codes
  random: *unlabelled
  shortest: &length the shorter length
  shorter: *length
  both_4: &sizes the sizes of the code, and which code is classified
  both_16: *sizes
  both_64: *sizes
  both_256: *sizes
  nenc_4: *sizes
  nenc_16: *sizes
  nenc_64: *sizes
  nenc_256: *sizes
  fullycontnet: &head the choice of its pyramid head, and scoring the last step
  fullycontnet_coded: *head
same_as:
  study.knn_raw: knn
  study.knn_virtual: knn_virtual
  study.random_forest_raw: random_forest
  study.random_forest_virtual: random_forest_virtual
  study.linear_svm_raw: linear_svm
  study.linear_svm_virtual: linear_svm_virtual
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
    classes:
      ksc:
        train: [77, 25, 26, 26, 17, 23, 11, 44, 52, 38, 42, 47, 91]
        test: [684, 218, 230, 226, 144, 206, 94, 387, 468, 366, 377, 456, 836]
        xgboost: [95.32, 85.32, 77.39, 55.31, 52.08, 43.20, 64.89, 84.75, 85.90, 89.89, 96.55, 89.04, 99.04]
        svm: [97.22, 88.99, 87.39, 74.78, 72.92, 67.48, 79.79, 95.09, 96.37, 95.08, 98.14, 97.37, 100.0]
        cnn1d: [96.05, 89.91, 87.83, 69.03, 62.50, 65.53, 70.21, 90.44, 97.22, 90.98, 98.41, 96.27, 100.0]
        vit: [92.69, 86.70, 96.09, 49.56, 61.81, 42.23, 76.60, 85.27, 97.44, 95.63, 97.88, 87.06, 100.0]
        spectralformer: [94.88, 88.07, 87.39, 66.37, 69.44, 53.4, 57.45, 91.21, 96.79, 96.99, 96.55, 94.08, 100.0]
        symae: [96.49, 95.87, 82.61, 82.74, 75.69, 72.33, 87.23, 96.12, 97.65, 97.54, 97.88, 97.81, 100.0]
        symae_dense: [95.61, 96.79, 85.22, 80.53, 77.08, 77.67, 88.23, 96.90, 97.44, 97.27, 98.14, 98.90, 100.0]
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
    classes:
      indian_pines:
        train: [15, 50, 50, 50, 50, 50, 15, 50, 15, 50, 50, 50, 50, 50, 50, 50]
        test: [31, 1378, 780, 187, 433, 680, 13, 428, 5, 922, 2405, 543, 155, 1215, 336, 43]
        xgboost: [70.97, 47.90, 50.90, 62.57, 85.68, 91.47, 76.92, 93.46, 40.00, 66.49, 50.98, 47.33, 95.48, 84.36, 53.87, 97.67]
        svm: [74.19, 69.38, 69.49, 78.07, 90.99, 92.50, 84.62, 97.66, 80.00, 72.67, 53.14, 71.09, 99.35, 85.02, 71.43, 100.0]
        cnn1d: [77.42, 69.09, 61.41, 72.73, 84.30, 92.35, 92.31, 96.03, 100.0, 70.39, 46.24, 65.38, 99.35, 86.58, 72.02, 97.67]
        vit: [77.42, 60.89, 60.51, 78.61, 90.99, 87.79, 84.62, 96.73, 80.00, 80.80, 63.58, 63.72, 99.35, 85.02, 50.00, 100.0]
        spectralformer: [93.55, 57.76, 70.77, 82.35, 91.69, 94.12, 84.62, 96.73, 60.00, 82.00, 65.03, 73.30, 98.71, 88.07, 53.57, 100.0]
        symae: [90.32, 71.34, 69.49, 80.75, 92.61, 92.79, 92.31, 96.73, 100.0, 77.22, 62.00, 76.06, 99.35, 89.14, 69.64, 97.67]
        symae_dense: [90.32, 68.36, 67.82, 84.49, 90.99, 91.47, 92.31, 97.66, 100.0, 78.52, 64.57, 78.08, 99.35, 90.95, 70.54, 97.67]
  VI:
    caption: 1,800 training and 18,000 test pixels, from separate areas whose bounds are not given; our protocol draws at random instead, which is easier. The number of runs is not stated.
    results:
      pavia_centre:
        xgboost: {oa: 82.44, aa: 82.44, kappa: 80.25}
        svm: {oa: 89.99, aa: 89.99, kappa: 88.74}
        cnn1d: {oa: 91.23, aa: 91.23, kappa: 90.13}
        vit: {oa: 89.54, aa: 89.54, kappa: 88.24}
        spectralformer: {oa: 91.29, aa: 91.29, kappa: 90.21}
        symae: {oa: 91.98, aa: 91.98, kappa: 90.98}
        symae_dense: {oa: 92.42, aa: 92.42, kappa: 91.48}
    classes:
      pavia_centre:
        train: [200, 200, 200, 200, 200, 200, 200, 200, 200]
        test: [2000, 2000, 2000, 2000, 2000, 2000, 2000, 2000, 2000]
        xgboost: [96.65, 91.25, 53.90, 71.70, 89.95, 87.85, 72.15, 94.90, 83.65]
        svm: [98.80, 93.75, 76.30, 77.75, 89.10, 95.55, 81.25, 97.60, 99.80]
        cnn1d: [99.50, 96.65, 74.20, 85.80, 87.55, 97.50, 81.35, 98.55, 99.95]
        vit: [99.10, 85.45, 85.25, 79.45, 83.80, 94.60, 79.75, 98.50, 100.0]
        spectralformer: [99.60, 88.50, 91.70, 86.5, 83.70, 93.15, 80.05, 98.45, 100.0]
        symae: [99.35, 93.30, 85.15, 84.00, 88.75, 97.80, 80.95, 98.50, 100.0]
        symae_dense: [99.55, 92.85, 88.50, 83.60, 89.00, 97.90, 81.30, 99.10, 100.0]
  VII:
    caption: 3,921 training and 40,002 test pixels, which are the counts of the scene's customary fixed split. The number of runs is not stated.
    results:
      pavia_university_fixed:
        xgboost: {oa: 72.35, aa: 82.67, kappa: 65.64}
        svm: {oa: 80.31, aa: 88.48, kappa: 75.07}
        cnn1d: {oa: 76.28, aa: 84.72, kappa: 70.10}
        vit: {oa: 77.04, aa: 85.37, kappa: 70.99}
        spectralformer: {oa: 83.05, aa: 84.06, kappa: 78.11}
        symae: {oa: 85.32, aa: 89.38, kappa: 80.96}
        symae_dense: {oa: 85.76, aa: 90.09, kappa: 81.53}
    classes:
      pavia_university_fixed:
        train: [548, 540, 392, 524, 265, 532, 375, 514, 231]
        test: [6304, 18146, 1815, 2912, 1113, 4572, 981, 3364, 795]
        xgboost: [79.93, 57.76, 51.90, 98.63, 99.46, 83.95, 84.20, 91.05, 97.11]
        svm: [84.52, 68.81, 68.98, 98.35, 99.37, 94.14, 90.32, 92.42, 99.37]
        cnn1d: [80.25, 65.31, 69.15, 81.63, 99.64, 94.27, 87.05, 86.56, 98.62]
        vit: [77.19, 67.32, 67.77, 95.95, 99.37, 89.85, 87.46, 85.17, 97.36]
        spectralformer: [87.34, 77.12, 54.93, 97.73, 99.37, 92.67, 86.14, 93.73, 67.55]
        symae: [87.12, 79.58, 69.15, 95.05, 99.55, 94.75, 91.64, 91.26, 96.35]
        symae_dense: [88.06, 79.61, 71.96, 94.78, 99.64, 96.50, 91.03, 90.49, 98.74]
    errata:
      - scene: pavia_university_fixed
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
    classes:
      houston_2013:
        train: [198, 190, 192, 188, 186, 182, 196, 191, 193, 191, 181, 192, 184, 181, 187]
        test: [1053, 1064, 505, 1056, 1056, 143, 1072, 1053, 1059, 1036, 1054, 1041, 285, 247, 473]
        xgboost: [89.74, 97.09, 97.43, 94.60, 93.94, 96.50, 81.53, 49.76, 68.65, 61.10, 77.42, 55.33, 68.42, 97.57, 95.56]
        svm: [83.67, 96.90, 99.80, 98.30, 97.73, 95.10, 83.40, 51.76, 76.68, 81.37, 91.37, 68.78, 69.12, 100.0, 97.89]
        cnn1d: [89.08, 97.37, 99.80, 91.76, 97.44, 93.71, 72.67, 59.92, 77.71, 77.03, 84.35, 72.53, 70.53, 98.38, 98.73]
        vit: [83.76, 97.18, 99.80, 98.77, 98.01, 98.60, 77.52, 56.98, 67.52, 66.70, 68.41, 50.82, 63.16, 99.19, 98.52]
        spectralformer: [86.13, 96.52, 99.80, 97.63, 98.86, 96.50, 86.01, 52.90, 64.59, 93.34, 73.15, 58.50, 72.98, 98.79, 98.73]
        symae: [84.24, 98.59, 99.80, 97.54, 98.86, 95.10, 82.84, 77.97, 80.64, 78.76, 87.95, 83.57, 77.19, 98.79, 97.46]
        symae_dense: [84.05, 98.68, 100.0, 96.88, 98.86, 98.60, 85.35, 60.78, 82.63, 86.20, 87.86, 83.38, 78.25, 98.79, 97.67]
  IX:
    caption: A fifth of the training pixels is kept for validation. The number of runs is not stated.
    results:
      ksc:
        sstn: {oa: 96.12, aa: 93.02, kappa: 95.68}
        sstn_coded: {oa: 99.87, aa: 99.83, kappa: 99.86}
        fullycontnet: {oa: 98.04, aa: 96.86, kappa: 97.82}
        fullycontnet_coded: {oa: 99.68, aa: 99.45, kappa: 99.64}
        a2s2k: {oa: 99.30, aa: 98.88, kappa: 99.22}
        a2s2k_coded: {oa: 99.87, aa: 99.82, kappa: 99.86}
        amsm2esl: {oa: 99.64, aa: 98.82, kappa: 99.60}
        amsm2esl_coded: {oa: 99.66, aa: 99.28, kappa: 99.62}
      indian_pines:
        sstn: {oa: 88.89, aa: 94.64, kappa: 87.33}
        sstn_coded: {oa: 92.85, aa: 95.40, kappa: 91.83}
        fullycontnet: {oa: 91.70, aa: 95.50, kappa: 90.49}
        fullycontnet_coded: {oa: 93.69, aa: 96.72, kappa: 92.76}
        a2s2k: {oa: 93.80, aa: 97.51, kappa: 92.93}
        a2s2k_coded: {oa: 96.66, aa: 98.29, kappa: 96.17}
        amsm2esl: {oa: 93.11, aa: 97.61, kappa: 92.15}
        amsm2esl_coded: {oa: 97.18, aa: 98.63, kappa: 96.77}
      pavia_university:
        sstn: {oa: 99.31, aa: 99.09, kappa: 99.06}
        sstn_coded: {oa: 99.62, aa: 99.47, kappa: 99.48}
        fullycontnet: {oa: 99.22, aa: 99.09, kappa: 98.94}
        fullycontnet_coded: {oa: 99.43, aa: 99.22, kappa: 99.23}
        a2s2k: {oa: 99.44, aa: 99.36, kappa: 99.24}
        a2s2k_coded: {oa: 99.87, aa: 99.81, kappa: 99.82}
        amsm2esl: {oa: 99.61, aa: 99.61, kappa: 99.47}
        amsm2esl_coded: {oa: 99.66, aa: 99.51, kappa: 99.53}
      pavia_university_fixed:
        sstn: {oa: 89.88, aa: 89.99, kappa: 86.50}
        sstn_coded: {oa: 94.80, aa: 96.19, kappa: 93.09}
        fullycontnet: {oa: 91.73, aa: 90.02, kappa: 88.79}
        fullycontnet_coded: {oa: 92.83, aa: 96.03, kappa: 90.57}
        a2s2k: {oa: 89.54, aa: 92.35, kappa: 86.32}
        a2s2k_coded: {oa: 94.34, aa: 96.86, kappa: 92.51}
        amsm2esl: {oa: 86.44, aa: 91.36, kappa: 82.39}
        amsm2esl_coded: {oa: 93.39, aa: 96.12, kappa: 91.28}
      pavia_centre:
        sstn: {oa: 91.14, aa: 91.14, kappa: 90.04}
        sstn_coded: {oa: 93.64, aa: 93.64, kappa: 92.84}
        fullycontnet: {oa: 82.67, aa: 82.67, kappa: 80.51}
        fullycontnet_coded: {oa: 90.30, aa: 90.30, kappa: 89.09}
        a2s2k: {oa: 93.19, aa: 93.19, kappa: 92.34}
        a2s2k_coded: {oa: 94.05, aa: 94.05, kappa: 93.31}
        amsm2esl: {oa: 88.03, aa: 88.03, kappa: 86.53}
        amsm2esl_coded: {oa: 92.57, aa: 92.57, kappa: 91.64}
      houston_2013:
        sstn: {oa: 86.11, aa: 87.85, kappa: 84.92}
        sstn_coded: {oa: 89.24, aa: 90.82, kappa: 88.31}
        fullycontnet: {oa: 78.05, aa: 76.83, kappa: 76.15}
        fullycontnet_coded: {oa: 86.97, aa: 88.18, kappa: 85.86}
        a2s2k: {oa: 89.90, aa: 91.51, kappa: 89.03}
        a2s2k_coded: {oa: 91.15, aa: 92.34, kappa: 90.39}
        amsm2esl: {oa: 88.42, aa: 89.48, kappa: 87.43}
        amsm2esl_coded: {oa: 91.47, aa: 92.89, kappa: 90.73}
  II:
    caption: One reference pixel. Variances are × 10⁻⁶, of spectra that the authors' code divides by 500.
    classes:
      ksc:
        raw_variance: [1173.9, 1938.3, 591.9, 1267.6, 1315.4, 1346.5, 695.3, 3466.7, 1530.9, 3086.0, 3986.9, 1529.5, 143.0]
        redatumed_variance: [24.6, 17.0, 38.0, 43.5, 22.2, 61.5, 9.4, 51.0, 132.3, 141.1, 415.4, 325.1, 0.047]
        residual: [2.10, 0.88, 6.42, 3.43, 1.69, 4.57, 1.35, 1.47, 8.64, 4.57, 10.42, 21.26, 0.03]
  III:
    caption: The standard deviations are over 1000 reference pixels.
    decimals: 1
    results:
      ksc:
        knn: {oa: 81.6}
        knn_virtual: {oa: 92.8, oa_sd: 0.9}
        random_forest: {oa: 86.2}
        random_forest_virtual: {oa: 93.0, oa_sd: 0.9}
        linear_svm: {oa: 74.0}
        linear_svm_virtual: {oa: 85.8, oa_sd: 4.9}
  Section IV-C:
    caption: No settings are given.
    results:
      ksc:
        unmixing: {oa: 83.14}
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
    over: svm
  - id: C3
    text: A dense network on coherent codes reaches the published accuracy
    rule: accuracy
    table: V
    scene: indian_pines
    method: symae_dense
  - id: C4
    text: An SVC on coherent codes reaches the published accuracy
    rule: accuracy
    table: IV
    scene: ksc
    runs_on: ksc_spectra
    method: symae
  - id: C5
    text: A dense network on coherent codes reaches the published accuracy
    rule: accuracy
    table: IV
    scene: ksc
    runs_on: ksc_spectra
    method: symae_dense
  - id: C6
    text: An SVC does better on coherent codes than on spectra
    rule: ordering
    table: IV
    scene: ksc
    runs_on: ksc_spectra
    method: symae
    over: svm
  - id: C7
    text: An SVC does better on coherent codes than on spectra
    unsettled: &bounds the paper's split of Pavia Centre, whose bounds it does not give
    rule: ordering
    table: VI
    scene: pavia_centre
    method: symae
    over: svm
  - id: C8
    text: An SVC does better on coherent codes than on spectra
    rule: ordering
    table: VII
    scene: pavia_university_fixed
    method: symae
    over: svm
  - id: C9
    text: An SVC does better on coherent codes than on spectra
    rule: ordering
    table: VIII
    scene: houston_2013
    method: symae
    over: svm
  - id: C10
    text: Coherent codes give the best pixel classifier
    rule: ordering
    table: V
    scene: indian_pines
    method: symae_dense
    over: [xgboost, svm, cnn1d, vit, spectralformer]
  - id: C11
    text: Coherent codes give the best pixel classifier
    rule: ordering
    table: IV
    scene: ksc
    runs_on: ksc_spectra
    method: symae_dense
    over: [xgboost, svm, cnn1d, vit, spectralformer]
  - id: C12
    text: Coherent codes give the best pixel classifier
    unsettled: *bounds
    rule: ordering
    table: VI
    scene: pavia_centre
    method: symae_dense
    over: [xgboost, svm, cnn1d, vit, spectralformer]
  - id: C13
    text: Coherent codes give the best pixel classifier
    rule: ordering
    table: VII
    scene: pavia_university_fixed
    method: symae_dense
    over: [xgboost, svm, cnn1d, vit, spectralformer]
  - id: C14
    text: Coherent codes give the best pixel classifier
    rule: ordering
    table: VIII
    scene: houston_2013
    method: symae
    over: [xgboost, svm, cnn1d, vit, spectralformer]
  - id: C15
    text: Redatuming lowers the variance of every class, and by more than that between classes
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: study
    formulas:
      - 100 - study.worst_residual
      - study.between - study.mean_residual
  - id: C16
    text: Redatuming leaves under 5% of the variance in most classes
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: study
    published: "+19.23"
    formulas:
      - study.classes_under_5 - 50
  - id: C17
    text: Virtual spectra help KNN
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: study
    published: "+11.2"
    formulas:
      - study.knn_virtual - study.knn_raw
  - id: C18
    text: Virtual spectra help a random forest
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: study
    published: "+6.8"
    formulas:
      - study.random_forest_virtual - study.random_forest_raw
  - id: C19
    text: Virtual spectra help a linear SVM
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: study
    published: "+11.8"
    formulas:
      - study.linear_svm_virtual - study.linear_svm_raw
  - id: C20
    text: The linear SVM depends most on the reference pixel
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: study
    published: "+4.0"
    formulas:
      - study.linear_svm_spread - study.knn_spread
      - study.linear_svm_spread - study.random_forest_spread
  - id: C21
    text: A denoising autoencoder leaves most of the variance, and more than redatuming does
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: study
    formulas:
      - dae.mean_residual - 50
      - dae.mean_residual - study.mean_residual
  - id: C22
    text: Each of the three classifiers beats sparse unmixing after redatuming
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: study
    published: "+2.66"
    unsettled: the settings of the three classifiers and of the unmixing, which the paper does not give
    formulas:
      - study.knn_virtual - unmixing
      - study.random_forest_virtual - unmixing
      - study.linear_svm_virtual - unmixing
  - id: C23
    text: Coherent codes cluster better than spectra
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: study
    published: "+12.0"
    formulas:
      - study.kmeans_gain
  - id: C24
    text: Coherent codes cluster better for the two hard pairs
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: study
    published: "+20.4"
    formulas:
      - study.kmeans_gain_5_6
      - study.kmeans_gain_3_4
  - id: C25
    text: Two encoders beat one, on average over code sizes
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: both_64
    formulas:
      - both_4 + both_16 + both_64 + both_256 - nenc_4 - nenc_16 - nenc_64 - nenc_256 / 4
  - id: C26
    text: Two encoders lose less when the code is small
    rule: formula
    scene: ksc
    runs_on: ksc_spectra
    method: both_64
    formulas:
      - nenc_256 - nenc_4 - both_256 + both_4
  - id: C27
    text: Longer training gives better codes
    rule: ordering
    scene: ksc
    runs_on: ksc_spectra
    method: symae
    over: [shortest, shorter]
  - id: C28
    text: Coherent codes help SSTN
    rule: ordering
    table: IX
    scene: indian_pines
    method: sstn_coded
    over: sstn
  - id: C29
    text: Coherent codes help FCN
    rule: ordering
    table: IX
    scene: indian_pines
    method: fullycontnet_coded
    over: fullycontnet
  - id: C30
    text: Coherent codes help A2S2K
    rule: ordering
    table: IX
    scene: indian_pines
    method: a2s2k_coded
    over: a2s2k
  - id: C31
    text: Coherent codes help AMS-M2ESL
    rule: ordering
    table: IX
    scene: indian_pines
    method: amsm2esl_coded
    over: amsm2esl
  - id: C32
    text: Coherent codes help all four spatial networks
    rule: formula
    table: IX
    scene: ksc
    method: sstn_coded
    formulas:
      - sstn_coded - sstn
      - fullycontnet_coded - fullycontnet
      - a2s2k_coded - a2s2k
      - amsm2esl_coded - amsm2esl
  - id: C33
    text: Coherent codes help all four spatial networks
    rule: formula
    table: IX
    scene: pavia_university
    method: sstn_coded
    formulas:
      - sstn_coded - sstn
      - fullycontnet_coded - fullycontnet
      - a2s2k_coded - a2s2k
      - amsm2esl_coded - amsm2esl
  - id: C34
    text: Coherent codes help all four spatial networks
    rule: formula
    table: IX
    scene: pavia_university_fixed
    method: sstn_coded
    formulas:
      - sstn_coded - sstn
      - fullycontnet_coded - fullycontnet
      - a2s2k_coded - a2s2k
      - amsm2esl_coded - amsm2esl
  - id: C35
    text: Coherent codes help all four spatial networks
    unsettled: *bounds
    rule: formula
    table: IX
    scene: pavia_centre
    method: sstn_coded
    formulas:
      - sstn_coded - sstn
      - fullycontnet_coded - fullycontnet
      - a2s2k_coded - a2s2k
      - amsm2esl_coded - amsm2esl
  - id: C36
    text: Coherent codes help all four spatial networks
    rule: formula
    table: IX
    scene: houston_2013
    method: sstn_coded
    formulas:
      - sstn_coded - sstn
      - fullycontnet_coded - fullycontnet
      - a2s2k_coded - a2s2k
      - amsm2esl_coded - amsm2esl
  - id: C37
    text: The gain is larger on the disjoint split than on the random one
    rule: formula
    table: IX
    scene: pavia_university_fixed
    method: sstn
    formulas:
      - >-
        sstn_coded - sstn - sstn_coded@pavia_university + sstn@pavia_university +
        fullycontnet_coded - fullycontnet - fullycontnet_coded@pavia_university + fullycontnet@pavia_university +
        a2s2k_coded - a2s2k - a2s2k_coded@pavia_university + a2s2k@pavia_university +
        amsm2esl_coded - amsm2esl - amsm2esl_coded@pavia_university + amsm2esl@pavia_university / 4
  - id: C38
    text: A random split overestimates the accuracy of every spatial network
    rule: formula
    table: IX
    scene: pavia_university_fixed
    method: sstn
    formulas:
      - sstn@pavia_university - sstn
      - fullycontnet@pavia_university - fullycontnet
      - a2s2k@pavia_university - a2s2k
      - amsm2esl@pavia_university - amsm2esl
  - id: C39
    text: Groups of 3×3 pixels help clustering with no labels
    rule: formula
    scene: ksc
    method: blocks
    stand_in: true
    published: "+8.7"
    formulas:
      - blocks.kmeans_gain
  - id: C40
    text: Groups of 3×3 pixels help more than random groups
    rule: formula
    scene: ksc
    method: blocks
    stand_in: true
    formulas:
      - blocks.kmeans_gain - random.kmeans_gain
main_tests:
  - {id: pavia, rule: accuracy, scene: pavia_university_fixed, method: symae, table: VII,
     text: An SVC on coherent codes reaches the accuracy that Table VII prints}
  - {id: control, rule: ordering, scene: indian_pines, method: symae, over: supervised,
     text: SymAE beats an ordinary encoder that learns from the same labels}
items:
  Table I: {title: The notation, drawn: true}
  Table II: &study {title: The variance of each class after redatuming, scenes: [ksc], rows: [study]}
  Table III: {title: Simple classifiers on virtual spectra,
    scenes: [ksc], rows: [study, knn, random_forest, linear_svm]}
  Table IV: {title: Pixel classifiers on Kennedy Space Center}
  Table V: {title: Pixel classifiers on Indian Pines}
  Table VI: {title: Pixel classifiers on Pavia Centre}
  Table VII: {title: Pixel classifiers on Pavia University}
  Table VIII: {title: Pixel classifiers on Houston 2013}
  Table IX: {title: Spatial networks on spectra and on codes}
  Figure 1: {title: How the spectra of one class vary, scenes: [houston_2013], rows: [study]}
  Figure 2: {title: The architecture, drawn: true}
  Figure 3: {<<: *study, title: One class before and after redatuming}
  Figure 4: {<<: *study, title: All classes before and after redatuming}
  Figure 5: {<<: *study, title: Maps from measured and from virtual spectra}
  Figure 6: {title: Redatuming against denoising, scenes: [ksc], rows: [study, dae]}
  Figure 7: {<<: *study, title: Two pairs of classes that are hard to tell apart}
  Figure 8: {<<: *study, title: The gain in clustering for each pair of classes}
  Figure 9: {title: Maps of Kennedy Space Center,
    scenes: [ksc], rows: &seven [xgboost, svm, cnn1d, vit, spectralformer, symae, symae_dense]}
  Figure 10: {title: Two encoders against one,
    scenes: [ksc], rows: [both_4, both_16, both_64, both_256, nenc_4, nenc_16, nenc_64, nenc_256]}
  Figure 11: {title: Maps of Pavia Centre, scenes: [pavia_centre], rows: *seven}
  Figure 12:
    title: Maps of Indian Pines by spatial networks
    scenes: [indian_pines]
    rows: &eight [sstn, sstn_coded, fullycontnet, fullycontnet_coded, a2s2k, a2s2k_coded, amsm2esl, amsm2esl_coded]
  Figure 13: {title: Maps of Pavia University under a random split, scenes: [pavia_university], rows: *eight}
  Figure 14: {title: Maps of Pavia University under its fixed split, scenes: [pavia_university_fixed], rows: *eight}
  Figure 15: {title: Maps of Houston 2013, scenes: [houston_2013], rows: *eight}
  Figure 16: {title: Spectra and codes in a plane (t-SNE), scenes: [ksc], rows: [study, blocks]}
  Figure 17: {title: The gain in clustering without labels, scenes: [ksc], rows: [blocks]}
  Figure 18: {title: Two neighbouring fields without labels, scenes: [indian_pines], rows: [blocks]}
