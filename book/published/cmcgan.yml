# Feng, Gao, Shang, Zhang and Jiao, Tables III, V, VII, XII and XIII: the three summary rows of each, as printed.
method: cmcgan
title: Multi-Complementary Generative Adversarial Networks with Contrastive Learning for Hyperspectral Image Classification
authors: Jie Feng, Zizuo Gao, Ronghua Shang, Xiangrong Zhang and Licheng Jiao
year: 2023
names:
  svm: RBF-SVM
  ppf_cnn: PPF-CNN
  cnn3d: 3D-CNN
  hsgan: HS-GAN
  gan3d: 3D-GAN
  adgan: AD-GAN
  hypergamo: 3D-HyperGAMO
  mdgcn: MDGCN
  spectralformer: SpectralFormer
  cmcgan: CMC-GAN
tables:
  III:
    caption: 5% of each class trains, which is 512 training and 9,737 test pixels.
    runs: 20
    decimals: 1
    results:
      indian_pines:
        svm: {oa: 77.8, oa_sd: 0.8, aa: 61.3, aa_sd: 1.4, kappa: 74.5, kappa_sd: 1.0}
        ppf_cnn: {oa: 87.9, oa_sd: 0.8, aa: 76.5, aa_sd: 0.6, kappa: 86.3, kappa_sd: 0.9}
        cnn3d: {oa: 92.8, oa_sd: 0.8, aa: 89.4, aa_sd: 1.4, kappa: 91.9, kappa_sd: 0.9}
        hsgan: {oa: 74.0, oa_sd: 0.9, aa: 60.2, aa_sd: 2.6, kappa: 70.0, kappa_sd: 1.0}
        gan3d: {oa: 93.5, oa_sd: 0.3, aa: 84.8, aa_sd: 2.7, kappa: 93.1, kappa_sd: 1.2}
        adgan: {oa: 94.0, oa_sd: 0.5, aa: 81.4, aa_sd: 1.0, kappa: 93.1, kappa_sd: 0.6}
        hypergamo: {oa: 93.0, oa_sd: 1.9, aa: 88.7, aa_sd: 4.0, kappa: 91.9, kappa_sd: 2.2}
        cmcgan: {oa: 96.7, oa_sd: 0.3, aa: 95.8, aa_sd: 0.3, kappa: 95.0, kappa_sd: 1.0}
    errata:
      - scene: indian_pines
        method: hsgan
        metric: aa
        note: The printed class accuracies average 63.0.
      - scene: indian_pines
        method: hsgan
        metric: oa
        note: The printed class accuracies, weighted by test pixels, give an OA of 74.9.
      - scene: indian_pines
        method: gan3d
        metric: aa
        note: The printed class accuracies average 91.0.
      - scene: indian_pines
        method: hypergamo
        metric: oa
        note: The printed class accuracies, weighted by test pixels, give an OA of 89.7.
      - scene: indian_pines
        method: cmcgan
        metric: aa
        note: The printed class accuracies average 94.6.
      - scene: indian_pines
        method: cmcgan
        metric: kappa
        note: An OA of 96.7 on these class sizes implies a κ of about 96.2.
  V:
    caption: 3% of each class trains, which is 1,282 training and 41,494 test pixels.
    runs: 20
    decimals: 1
    results:
      pavia_university:
        svm: {oa: 90.3, oa_sd: 0.6, aa: 86.6, aa_sd: 0.9, kappa: 87.1, kappa_sd: 0.8}
        ppf_cnn: {oa: 96.9, oa_sd: 0.2, aa: 95.1, aa_sd: 0.2, kappa: 96.0, kappa_sd: 0.2}
        cnn3d: {oa: 95.2, oa_sd: 0.7, aa: 91.2, aa_sd: 1.1, kappa: 93.8, kappa_sd: 0.9}
        hsgan: {oa: 85.7, oa_sd: 0.2, aa: 82.8, aa_sd: 0.8, kappa: 81.0, kappa_sd: 0.3}
        gan3d: {oa: 98.2, oa_sd: 0.1, aa: 96.4, aa_sd: 0.5, kappa: 97.6, kappa_sd: 0.2}
        adgan: {oa: 98.3, oa_sd: 0.0, aa: 97.2, aa_sd: 0.1, kappa: 97.7, kappa_sd: 0.0}
        hypergamo: {oa: 98.6, oa_sd: 0.3, aa: 97.7, aa_sd: 0.4, kappa: 98.1, kappa_sd: 0.4}
        cmcgan: {oa: 99.0, oa_sd: 0.3, aa: 98.7, aa_sd: 0.3, kappa: 98.7, kappa_sd: 0.4}
    errata:
      - scene: pavia_university
        method: cmcgan
        metric: aa
        note: The printed class accuracies average 98.2.
  VII:
    caption: 3% of each class trains, which is 428 training and 13,867 test pixels.
    runs: 20
    decimals: 1
    results:
      washington_dc:
        svm: {oa: 93.7, oa_sd: 0.4, aa: 92.3, aa_sd: 0.8, kappa: 93.7, kappa_sd: 0.6}
        ppf_cnn: {oa: 95.7, oa_sd: 0.3, aa: 95.9, aa_sd: 0.5, kappa: 95.5, kappa_sd: 0.3}
        cnn3d: {oa: 94.4, oa_sd: 0.6, aa: 92.3, aa_sd: 0.8, kappa: 92.8, kappa_sd: 0.7}
        hsgan: {oa: 92.5, oa_sd: 1.6, aa: 90.8, aa_sd: 1.8, kappa: 90.3, kappa_sd: 1.6}
        gan3d: {oa: 97.2, oa_sd: 0.3, aa: 97.0, aa_sd: 0.5, kappa: 96.7, kappa_sd: 0.4}
        adgan: {oa: 97.5, oa_sd: 0.5, aa: 96.7, aa_sd: 0.6, kappa: 96.8, kappa_sd: 0.6}
        hypergamo: {oa: 98.8, oa_sd: 0.5, aa: 98.3, aa_sd: 0.7, kappa: 98.4, kappa_sd: 0.6}
        cmcgan: {oa: 99.0, oa_sd: 0.1, aa: 98.5, aa_sd: 0.2, kappa: 98.8, kappa_sd: 0.3}
    errata:
      - scene: washington_dc
        method: svm
        metric: aa
        note: The printed class accuracies average 94.2.
      - scene: washington_dc
        method: svm
        metric: oa
        note: The printed class accuracies, weighted by test pixels, give an OA of 95.3.
      - scene: washington_dc
        method: svm
        metric: kappa
        note: κ is printed equal to OA, and has to be lower.
      - scene: washington_dc
        method: ppf_cnn
        metric: aa
        note: The printed class accuracies average 97.6.
      - scene: washington_dc
        method: ppf_cnn
        metric: oa
        note: The printed class accuracies, weighted by test pixels, give an OA of 96.8.
      - scene: washington_dc
        method: hsgan
        metric: aa
        note: The printed class accuracies average 92.9.
      - scene: washington_dc
        method: hsgan
        metric: oa
        note: The printed class accuracies, weighted by test pixels, give an OA of 93.4.
      - scene: washington_dc
        method: gan3d
        metric: aa
        note: The printed class accuracies average 97.8.
  XII:
    caption: The upper half of the image trains and the lower half tests.
    runs: 20
    decimals: 1
    results:
      houston_2018:
        svm: {oa: 55.3, oa_sd: 0.2, aa: 26.6, aa_sd: 0.4, kappa: 40.6, kappa_sd: 0.5}
        ppf_cnn: {oa: 71.1, oa_sd: 0.2, aa: 49.4, aa_sd: 0.4, kappa: 62.8, kappa_sd: 0.2}
        cnn3d: {oa: 74.4, oa_sd: 0.1, aa: 52.7, aa_sd: 0.2, kappa: 66.9, kappa_sd: 0.1}
        hsgan: {oa: 62.1, oa_sd: 0.3, aa: 35.1, aa_sd: 0.7, kappa: 48.6, kappa_sd: 0.4}
        gan3d: {oa: 73.4, oa_sd: 0.1, aa: 58.4, aa_sd: 0.3, kappa: 66.0, kappa_sd: 0.1}
        adgan: {oa: 76.9, oa_sd: 0.1, aa: 64.5, aa_sd: 0.1, kappa: 70.7, kappa_sd: 0.1}
        hypergamo: {oa: 78.6, oa_sd: 0.1, aa: 70.2, aa_sd: 0.1, kappa: 72.9, kappa_sd: 0.1}
        cmcgan: {oa: 83.4, oa_sd: 0.2, aa: 76.1, aa_sd: 0.3, kappa: 79.5, kappa_sd: 0.1}
  XIII:
    caption: The splits of Tables III, V and VII.
    runs: 20
    decimals: 1
    results:
      indian_pines:
        mdgcn: {oa: 94.8, oa_sd: 0.1, aa: 79.5, aa_sd: 0.2, kappa: 95.3, kappa_sd: 0.8}
        spectralformer: {oa: 80.0, oa_sd: 1.3, aa: 67.8, aa_sd: 2.3, kappa: 77.2, kappa_sd: 1.5}
        cmcgan: {oa: 96.7, oa_sd: 0.3, aa: 95.8, aa_sd: 0.3, kappa: 95.0, kappa_sd: 1.0}
      pavia_university:
        mdgcn: {oa: 97.2, oa_sd: 0.1, aa: 91.7, aa_sd: 0.3, kappa: 96.3, kappa_sd: 0.1}
        spectralformer: {oa: 92.8, oa_sd: 0.7, aa: 90.5, aa_sd: 1.0, kappa: 90.4, kappa_sd: 1.0}
        cmcgan: {oa: 99.0, oa_sd: 0.3, aa: 98.7, aa_sd: 0.3, kappa: 98.7, kappa_sd: 0.4}
      washington_dc:
        mdgcn: {oa: 97.4, oa_sd: 0.1, aa: 96.7, aa_sd: 0.1, kappa: 96.6, kappa_sd: 0.1}
        spectralformer: {oa: 96.7, oa_sd: 0.6, aa: 95.6, aa_sd: 1.1, kappa: 95.7, kappa_sd: 0.8}
        cmcgan: {oa: 99.0, oa_sd: 0.1, aa: 98.5, aa_sd: 0.2, kappa: 98.8, kappa_sd: 0.3}
    errata:
      - scene: indian_pines
        method: mdgcn
        metric: kappa
        note: κ is printed above OA, which cannot be.
      - scene: indian_pines
        method: cmcgan
        metric: aa
        note: The class accuracies of Table III average 94.6.
      - scene: indian_pines
        method: cmcgan
        metric: kappa
        note: An OA of 96.7 on these class sizes implies a κ of about 96.2.
      - scene: pavia_university
        method: cmcgan
        metric: aa
        note: The class accuracies of Table V average 98.2.
claims:
  - id: C1
    text: CMC-GAN reaches its published OA with 5% of the labels
    rule: accuracy
    table: III
    scene: indian_pines
    method: cmcgan
  - id: C2
    text: CMC-GAN beats an RBF-SVM on the spectra
    rule: ordering
    table: III
    scene: indian_pines
    method: cmcgan
    over: svm
  - id: C3
    text: CMC-GAN reaches its published OA with 3% of the labels
    rule: accuracy
    table: V
    scene: pavia_university
    method: cmcgan
  - id: C4
    text: CMC-GAN reaches its published OA with 3% of the labels
    rule: accuracy
    table: VII
    scene: washington_dc
    method: cmcgan
  - id: C5
    text: CMC-GAN reaches its published OA on the half of the image that it has not seen
    rule: accuracy
    table: XII
    scene: houston_2018
    method: cmcgan
items: {
  Table I: {}, Table II: {}, Table III: {}, Table IV: {}, Table V: {}, Table VI: {}, Table VII: {}, Table VIII: {},
  Table IX: {}, Table X: {}, Table XI: {}, Table XII: {}, Table XIII: {}, Table XIV: {}, Table XV: {}, Figure 1: {},
  Figure 2: {}, Figure 3: {}, Figure 4: {}, Figure 5: {}, Figure 6: {}, Figure 7: {}, Figure 8: {}, Figure 9: {},
  Figure 10: {}, Figure 11: {}, Figure 12: {}}
