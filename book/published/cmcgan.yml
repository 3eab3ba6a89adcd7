# Feng, Gao, Shang, Zhang and Jiao, Tables II to XV, as printed. Table V's deviation of "2/4" is read as 2.4.
method: cmcgan
title: Multi-Complementary Generative Adversarial Networks with Contrastive Learning for Hyperspectral Image Classification
authors: Jie Feng, Zizuo Gao, Ronghua Shang, Xiangrong Zhang and Licheng Jiao
year: 2023
link: https://ieeexplore.ieee.org/search/searchresult.jsp?queryText=Multi-Complementary+Generative+Adversarial+Networks
idea: also trains on made-up samples from two generators
part: 4
pages: [verdicts, method, comparison, ablations]
front:
  accuracy: {C1: Indian Pines, C3: Pavia}
  rivals: {C6: Indian Pines, C8: Pavia}
  part: {main: Made-up samples, C19: 2nd generator}
answer:
  - text: >-
      **We come close to the paper's accuracy, but see no gain from the generated samples.** Trained as published, CMC-GAN scores {C1.ours}% on Indian Pines,
      where the paper has {C1.printed}%. That is the better of two ways to read the paper's input, and the runs vary too much to confirm the claim.
      Without any generated samples, the same classifier scores {main.size} points higher. That lead is clear under one reading, and may be chance under the other.
      In short runs CMC-GAN scores {C3.ours}% on Pavia University, against {C3.printed}%.
    rests_on: {C1: inconclusive, C3: leans for (laptop), main: inconclusive}
  - text: >-
      Trained as published on 10 principal components, the fine GAN beats the coarse one by {C18.size} points, so that claim holds. There the fine GAN alone also does as well as both GANs together.
      On all bands the two together score higher, but a single GAN's runs vary so much that this may be chance.
    rests_on: {C18: holds, C19: inconclusive}
  - text: >-
      The first contrastive loss gains less than the paper prints. Added to the two GANs, it changes our accuracy by {C20.ours} points, where the paper has a gain of at least {C20.printed}.
      The second loss seems to gain as little, but that is no verdict yet, since it lacks runs on all bands. We cannot yet tell whether CMC-GAN beats its best rival.
    rests_on: {C6: leans neither way (laptop), C20: smaller than printed, C21: leans to a smaller gain (paper)}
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
  cg: cgGAN
  u_cg: u-cgGAN
  c_cg: c-cgGAN
  cg_con: cgGAN-con
  fg: fgGAN
  co: coGAN
  u_co: u-coGAN
  c_co: c-coGAN
  matched: CMC-GAN, as its variants
  plain: No generators
  tau_1: τ = 0.1
  tau_3: τ = 0.3
  tau_7: τ = 0.7
  tau_9: τ = 0.9
  tau_10: τ = 1
  least_svm: RBF-SVM, fewest labels
  least_ppf_cnn: PPF-CNN, fewest labels
  least_cnn3d: 3D-CNN, fewest labels
  least_hsgan: HS-GAN, fewest labels
  least_gan3d: 3D-GAN, fewest labels
  least_adgan: AD-GAN, fewest labels
  least_hypergamo: 3D-HyperGAMO, fewest labels
  least_cmcgan: CMC-GAN, fewest labels
  most_svm: RBF-SVM, most labels
  most_ppf_cnn: PPF-CNN, most labels
  most_cnn3d: 3D-CNN, most labels
  most_hsgan: HS-GAN, most labels
  most_gan3d: 3D-GAN, most labels
  most_adgan: AD-GAN, most labels
  most_hypergamo: 3D-HyperGAMO, most labels
  most_cmcgan: CMC-GAN, most labels
  all_bands: CMC-GAN on all bands
  cg_all_bands: cgGAN, on all bands
  u_cg_all_bands: u-cgGAN, on all bands
  c_cg_all_bands: c-cgGAN, on all bands
  cg_con_all_bands: cgGAN-con, on all bands
  fg_all_bands: fgGAN, on all bands
  co_all_bands: coGAN, on all bands
  u_co_all_bands: u-coGAN, on all bands
  c_co_all_bands: c-coGAN, on all bands
  plain_all_bands: No generators, on all bands
  tau_1_all_bands: τ = 0.1, on all bands
  tau_3_all_bands: τ = 0.3, on all bands
  tau_7_all_bands: τ = 0.7, on all bands
  tau_9_all_bands: τ = 0.9, on all bands
  tau_10_all_bands: τ = 1, on all bands
  least_cmcgan_all_bands: CMC-GAN, fewest labels, on all bands
  most_cmcgan_all_bands: CMC-GAN, most labels, on all bands
# The values, beyond a method's defaults, that are the paper's own: for all rows, for a method's, or for one row.
options:
  cmcgan: {gans: any, unidirectional: any, class_specific: any, temperature: any, generators: any,
           components: [null], scaling: [standard]}
  svm: {against: [all]}
  spectralformer: {patch_size: [7], epochs: [300, 480], group: [7], weight_decay: [5.0e-3]}
# The text feeds the model every band, and the printed times suggest a few principal components.
readings:
  cmcgan: [cmcgan, all_bands]
  matched: [matched, all_bands]
  cg: [cg, cg_all_bands]
  u_cg: [u_cg, u_cg_all_bands]
  c_cg: [c_cg, c_cg_all_bands]
  cg_con: [cg_con, cg_con_all_bands]
  fg: [fg, fg_all_bands]
  co: [co, co_all_bands]
  u_co: [u_co, u_co_all_bands]
  c_co: [c_co, c_co_all_bands]
  plain: [plain, plain_all_bands]
  tau_1: [tau_1, tau_1_all_bands]
  tau_3: [tau_3, tau_3_all_bands]
  tau_7: [tau_7, tau_7_all_bands]
  tau_9: [tau_9, tau_9_all_bands]
  tau_10: [tau_10, tau_10_all_bands]
  least_cmcgan: [least_cmcgan, least_cmcgan_all_bands]
  most_cmcgan: [most_cmcgan, most_cmcgan_all_bands]
our_recipes:
  svm: &svm the scaling and the grid of its search
  least_svm: *svm
  most_svm: *svm
  ppf_cnn: &ppf_cnn the optimiser, the batches and the number of epochs
  least_ppf_cnn: *ppf_cnn
  most_ppf_cnn: *ppf_cnn
  cnn3d: &cnn3d the choice of a third party's sizes and recipe, those of DeepHyperX
  least_cnn3d: *cnn3d
  most_cnn3d: *cnn3d
  gan3d: &gan3d the layers' sizes, the optimiser and the number of epochs
  least_gan3d: *gan3d
  most_gan3d: *gan3d
  spectralformer: the choice of its patch variant
same_as: {matched: cmcgan}
tables:
  III:
    caption: 5% of each class is for training, which gives 512 training and 9,737 test pixels.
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
    classes:
      indian_pines:
        svm: [6.1, 72.9, 58, 39, 87, 92.4, 0, 98.1, 0, 65.8, 85.3, 69.6, 92.3, 96.6, 41.7, 75.2]
        ppf_cnn: [50.4, 89.2, 77.1, 87.7, 92.7, 93.1, 0, 99.6, 0, 85.6, 83.8, 90.4, 97.8, 95.5, 78, 97.3]
        cnn3d: [83.8, 92.7, 87.2, 83.4, 84, 93.4, 97.2, 97.4, 77, 93.3, 94.9, 89.8, 92.8, 98.3, 77.8, 88.4]
        hsgan: [17.7, 66.3, 60.2, 57.8, 82, 94.3, 23.8, 98.8, 13.7, 68.5, 79.7, 48.8, 89.2, 96, 37.9, 73]
        gan3d: [90.9, 91, 90.4, 93.7, 93.2, 95.4, 94.9, 99.9, 53.5, 94.2, 94.7, 92.1, 95.5, 95.6, 87.7, 92.6]
        adgan: [47.7, 91.1, 98.9, 91.6, 95.2, 92.7, 29.6, 99.8, 21, 87.1, 97.8, 90.9, 100, 97.5, 94.8, 67]
        hypergamo: [61.7, 82.5, 67.4, 97.9, 99.7, 83.3, 88.9, 92.5, 99.8, 82.8, 98.6, 90.4, 90, 97.3, 90.8, 95.2]
        cmcgan: [97.1, 95.3, 96, 90.3, 90.6, 98.3, 98.4, 100, 68.4, 95.1, 98.6, 93.3, 99.2, 98.4, 98.5, 96.1]
    class_spreads:
      indian_pines:
        svm: [11.2, 3.6, 3.6, 15, 4.5, 2, 0, 1.4, 0, 3.7, 2.9, 6.5, 4.1, 1, 7, 9]
        ppf_cnn: [8.4, 2.1, 2.7, 3.7, 1, 1.9, 0, 0.3, 0, 2.8, 1.6, 3.1, 0.9, 1.1, 2.4, 1.3]
        cnn3d: [13.4, 3.5, 10.4, 8.3, 5.7, 2.5, 4.8, 2.8, 11.1, 5, 2.7, 4.3, 5.9, 1.3, 13.4, 5.3]
        hsgan: [5.2, 1.1, 2.9, 4.7, 6.1, 2.2, 12.2, 0.3, 12.1, 3.6, 0.5, 4.5, 2.7, 1.1, 11.4, 5.3]
        gan3d: [5.2, 1.7, 2.1, 4.3, 4.5, 0.7, 0.1, 0.2, 1.4, 0.3, 1.5, 2.3, 0.2, 0.3, 2.1, 2.3]
        adgan: [0.7, 0.2, 0.2, 0.6, 0.2, 0.3, 1.1, 0.1, 0.7, 0.3, 0.1, 0.5, 0.1, 0.1, 0.7, 0.5]
        hypergamo: [17.9, 7.9, 23.8, 2.9, 0.6, 13.4, 4.6, 4.2, 0.2, 10.4, 1.4, 4.4, 4.1, 1.5, 1.6, 2.1]
        cmcgan: [3.8, 1.2, 2.4, 5.6, 3, 0.6, 4, 0.2, 10.8, 1.8, 0.6, 1.2, 1.4, 1, 1.8, 2]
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
    caption: 3% of each class is for training, which gives 1,282 training and 41,494 test pixels.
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
    classes:
      pavia_university:
        svm: [90.7, 96.8, 60.2, 90.8, 98.8, 79.5, 74.3, 88.8, 99.8]
        ppf_cnn: [98, 99.2, 84.9, 95.8, 99.8, 96.4, 89.2, 93.7, 98.5]
        cnn3d: [95.5, 99.4, 92.6, 75.2, 95.4, 99.4, 91.5, 94.8, 77.4]
        hsgan: [87.4, 93, 63.6, 89.6, 99.6, 70.5, 69.7, 73.6, 97.8]
        gan3d: [99.3, 99.7, 92.5, 93.2, 99.8, 98.7, 92.2, 98, 94.5]
        adgan: [99.3, 99.7, 94.1, 97.3, 99.9, 94.6, 94.7, 98.4, 96.8]
        hypergamo: [99.4, 100, 93.5, 93.1, 98.3, 97.4, 98.8, 98.4, 99.5]
        cmcgan: [98.7, 100, 94.6, 98.1, 99.6, 99.7, 95.9, 98.5, 98.3]
    class_spreads:
      pavia_university:
        svm: [1.1, 0.7, 5.4, 2, 0.4, 4.9, 5.1, 2.2, 0.1]
        ppf_cnn: [0.1, 0.2, 1.8, 0.8, 0.1, 0.3, 0.8, 1.2, 0.7]
        cnn3d: [1.2, 0.3, 5.4, 4.9, 4.3, 0.6, 3.4, 1.4, 2.8]
        hsgan: [0.9, 1.9, 7.2, 4, 0.2, 7.8, 6, 4.3, 1.3]
        gan3d: [0.4, 0.3, 2.3, 2.3, 0.3, 0.8, 3.3, 1.2, 3.7]
        adgan: [0.1, 0, 0.1, 0.1, 0.2, 0.1, 0.7, 0.2, 0.6]
        hypergamo: [0.6, 0, 2.4, 1.7, 0.9, 1.5, 0.7, 0.9, 0.3]
        cmcgan: [0.8, 0, 2, 1.3, 1.1, 0.6, 2.6, 0.8, 1.8]
    errata:
      - scene: pavia_university
        method: cmcgan
        metric: aa
        note: The printed class accuracies average 98.2.
  VII:
    caption: 3% of each class is for training, which gives 428 training and 13,867 test pixels.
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
    classes:
      washington_dc:
        svm: [94.1, 93.4, 98.3, 88.2, 95.6, 91.6, 98.2]
        ppf_cnn: [97.9, 97.6, 100, 95.6, 99.9, 97.5, 94.9]
        cnn3d: [92.5, 92.8, 91.6, 91.5, 88, 90.4, 99]
        hsgan: [92.8, 94.9, 95.8, 90.8, 90, 91.6, 94.7]
        gan3d: [96.1, 95.4, 99.6, 99, 99.5, 97, 98.2]
        adgan: [95.5, 99.2, 99.6, 94.4, 98.2, 89.8, 99.8]
        hypergamo: [99.7, 94.9, 95.7, 99.9, 99.3, 98.7, 99.6]
        cmcgan: [98.8, 99.9, 99.7, 96.9, 99.9, 95.2, 99.9]
    class_spreads:
      washington_dc:
        svm: [3.1, 0.6, 0.1, 3.9, 0.4, 3.5, 1.5]
        ppf_cnn: [0.6, 0.1, 0, 3.1, 0.1, 1.2, 0.1]
        cnn3d: [2.2, 7, 5.8, 3.2, 5.2, 2.4, 0.4]
        hsgan: [3.1, 0.1, 0.3, 3.5, 0, 1.1, 1.3]
        gan3d: [0.1, 3.8, 0, 1.1, 0.3, 1, 0.7]
        adgan: [1.4, 0.6, 0.6, 3.8, 0.5, 3.5, 0.3]
        hypergamo: [0.3, 3, 2.4, 0.1, 0.6, 1.1, 0.3]
        cmcgan: [0.6, 0.2, 0.4, 2, 0.2, 1.7, 0.1]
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
    caption: The upper half of the image is for training, and the lower half for testing.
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
  II:
    caption: 5% of each class is for training.
    classes:
      indian_pines:
        train: [2, 71, 42, 12, 24, 36, 1, 24, 1, 49, 123, 30, 10, 63, 19, 5]
        test: [44, 1357, 788, 225, 459, 694, 27, 454, 19, 923, 2332, 563, 195, 1202, 367, 88]
  IV:
    caption: 3% of each class is for training.
    classes:
      pavia_university:
        train: [199, 559, 63, 92, 40, 151, 40, 110, 28]
        test: [6432, 18090, 2036, 2972, 1305, 4878, 1290, 3572, 919]
  VI:
    caption: 3% of each class is for training.
    classes:
      washington_dc:
        train: [86, 51, 19, 31, 38, 35, 168]
        test: [2787, 1663, 611, 1005, 1240, 1118, 5443]
  VIII:
    caption: Seconds on an RTX 2080 Ti, to train and to classify the test pixels.
    runs: 20
    decimals: 1
    results:
      indian_pines:
        svm: {train_seconds: 0.4, train_seconds_sd: 0.1, seconds: 1.2, seconds_sd: 0.1}
        ppf_cnn: {train_seconds: 2056, train_seconds_sd: 36.7, seconds: 5.3, seconds_sd: 0.3}
        cnn3d: {train_seconds: 2690.2, train_seconds_sd: 57.9, seconds: 16, seconds_sd: 0.1}
        hsgan: {train_seconds: 444.7, train_seconds_sd: 73.1, seconds: 0.3, seconds_sd: 0}
        gan3d: {train_seconds: 597.67, train_seconds_sd: 60.8, seconds: 0.3, seconds_sd: 0}
        adgan: {train_seconds: 327.4, train_seconds_sd: 4.2, seconds: 0.4, seconds_sd: 0}
        hypergamo: {train_seconds: 3194.6, train_seconds_sd: 41.6, seconds: 6.9, seconds_sd: 0.3}
        cmcgan: {train_seconds: 322.9, train_seconds_sd: 30.3, seconds: 0.2, seconds_sd: 0}
  IX:
    caption: Seconds on an RTX 2080 Ti, to train and to classify the test pixels.
    runs: 20
    decimals: 1
    results:
      pavia_university:
        svm: {train_seconds: 0.5, train_seconds_sd: 0.1, seconds: 1.4, seconds_sd: 0.2}
        ppf_cnn: {train_seconds: 2414, train_seconds_sd: 374, seconds: 19.8, seconds_sd: 6.2}
        cnn3d: {train_seconds: 1979, train_seconds_sd: 12.6, seconds: 31.4, seconds_sd: 5.5}
        hsgan: {train_seconds: 580.2, train_seconds_sd: 20.5, seconds: 0.5, seconds_sd: 0.1}
        gan3d: {train_seconds: 724.4, train_seconds_sd: 50.7, seconds: 0.6, seconds_sd: 0.1}
        adgan: {train_seconds: 894.6, train_seconds_sd: 26.8, seconds: 2.9, seconds_sd: 0}
        hypergamo: {train_seconds: 2083.9, train_seconds_sd: 437.1, seconds: 17.3, seconds_sd: 0.4}
        cmcgan: {train_seconds: 1177.95, train_seconds_sd: 30.7, seconds: 1.26, seconds_sd: 0.1}
  X:
    caption: Seconds on an RTX 2080 Ti, to train and to classify the test pixels.
    runs: 20
    decimals: 1
    results:
      washington_dc:
        svm: {train_seconds: 0.3, train_seconds_sd: 0, seconds: 0.2, seconds_sd: 0}
        ppf_cnn: {train_seconds: 926.8, train_seconds_sd: 29.5, seconds: 5.2, seconds_sd: 0.5}
        cnn3d: {train_seconds: 1588.8, train_seconds_sd: 18.6, seconds: 7.8, seconds_sd: 0.2}
        hsgan: {train_seconds: 493.4, train_seconds_sd: 73.8, seconds: 0.2, seconds_sd: 0.1}
        gan3d: {train_seconds: 673.3, train_seconds_sd: 23.7, seconds: 0.3, seconds_sd: 0.1}
        adgan: {train_seconds: 301.3, train_seconds_sd: 5.3, seconds: 1.9, seconds_sd: 0}
        hypergamo: {train_seconds: 2023.7, train_seconds_sd: 12.3, seconds: 9.6, seconds_sd: 0.4}
        cmcgan: {train_seconds: 248.2, train_seconds_sd: 6.6, seconds: 0.4, seconds_sd: 0.1}
  XIV:
    caption: Seconds on an RTX 2080 Ti, to train and to classify the test pixels.
    runs: 20
    decimals: 1
    results:
      indian_pines:
        mdgcn: {train_seconds: 665.9, train_seconds_sd: 4.7, seconds: 0.6, seconds_sd: 0}
        spectralformer: {train_seconds: 167.7, train_seconds_sd: 1.5, seconds: 1.6, seconds_sd: 0}
        cmcgan: {train_seconds: 322.9, train_seconds_sd: 30.3, seconds: 0.2, seconds_sd: 0}
      pavia_university:
        mdgcn: {train_seconds: 2701, train_seconds_sd: 67.7, seconds: 3.7, seconds_sd: 0.1}
        spectralformer: {train_seconds: 453.4, train_seconds_sd: 16.2, seconds: 4.9, seconds_sd: 0.2}
        cmcgan: {train_seconds: 1177.95, train_seconds_sd: 30.7, seconds: 1.26, seconds_sd: 0.1}
      washington_dc:
        mdgcn: {train_seconds: 545.2, train_seconds_sd: 32.2, seconds: 3.1, seconds_sd: 0.1}
        spectralformer: {train_seconds: 253.2, train_seconds_sd: 2.5, seconds: 2.3, seconds_sd: 0}
        cmcgan: {train_seconds: 248.2, train_seconds_sd: 6.6, seconds: 0.4, seconds_sd: 0.1}
  XI:
    caption: The splits of Tables III, V and VII.
    runs: 20
    decimals: 1
    labels: {matched: CMC-GAN}
    results:
      indian_pines:
        cg: {oa: 91.7, oa_sd: 0.6}
        u_cg: {oa: 93.6, oa_sd: 0.5}
        c_cg: {oa: 94.1, oa_sd: 0.4}
        cg_con: {oa: 94.8, oa_sd: 0.6}
        fg: {oa: 92.0, oa_sd: 0.7}
        co: {oa: 93.0, oa_sd: 0.6}
        u_co: {oa: 95.2, oa_sd: 0.5}
        c_co: {oa: 96.0, oa_sd: 0.3}
        matched: {oa: 96.7, oa_sd: 0.3}
      pavia_university:
        cg: {oa: 95.9, oa_sd: 0.9}
        u_cg: {oa: 97.2, oa_sd: 0.6}
        c_cg: {oa: 97.8, oa_sd: 0.4}
        cg_con: {oa: 98.3, oa_sd: 0.1}
        fg: {oa: 97.1, oa_sd: 0.7}
        co: {oa: 97.8, oa_sd: 0.5}
        u_co: {oa: 98.4, oa_sd: 0.4}
        c_co: {oa: 98.6, oa_sd: 0.2}
        matched: {oa: 99.0, oa_sd: 0.3}
      washington_dc:
        cg: {oa: 97.2, oa_sd: 0.5}
        u_cg: {oa: 97.9, oa_sd: 0.6}
        c_cg: {oa: 98.1, oa_sd: 0.5}
        cg_con: {oa: 98.6, oa_sd: 0.5}
        fg: {oa: 97.5, oa_sd: 0.3}
        co: {oa: 98.1, oa_sd: 0.3}
        u_co: {oa: 98.5, oa_sd: 0.2}
        c_co: {oa: 98.7, oa_sd: 0.1}
        matched: {oa: 99.0, oa_sd: 0.1}
  XV:
    caption: The temperature of both contrastive losses.
    runs: 20
    decimals: 1
    labels: {matched: τ = 0.5}
    results:
      indian_pines:
        tau_1: {oa: 96.1, oa_sd: 0.2}
        tau_3: {oa: 96.4, oa_sd: 0.2}
        matched: {oa: 96.7, oa_sd: 0.3}
        tau_7: {oa: 96.3, oa_sd: 0.3}
        tau_9: {oa: 95.5, oa_sd: 0.2}
        tau_10: {oa: 95.1, oa_sd: 0.4}
      pavia_university:
        tau_1: {oa: 98.7, oa_sd: 0.3}
        tau_3: {oa: 98.9, oa_sd: 0.2}
        matched: {oa: 99.0, oa_sd: 0.3}
        tau_7: {oa: 98.8, oa_sd: 0.3}
        tau_9: {oa: 98.7, oa_sd: 0.2}
        tau_10: {oa: 98.5, oa_sd: 0.5}
      washington_dc:
        tau_1: {oa: 98.1, oa_sd: 0.1}
        tau_3: {oa: 98.7, oa_sd: 0.1}
        matched: {oa: 99.0, oa_sd: 0.1}
        tau_7: {oa: 98.7, oa_sd: 0.2}
        tau_9: {oa: 98.3, oa_sd: 0.1}
        tau_10: {oa: 98.0, oa_sd: 0.2}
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
  - {id: C6, rule: ordering, table: III, scene: indian_pines, method: cmcgan,
     over: &seven [svm, ppf_cnn, cnn3d, hsgan, gan3d, adgan, hypergamo], text: Best overall accuracy of eight methods}
  - {id: C7, rule: ordering, table: III, scene: indian_pines, method: cmcgan, over: *seven, metric: aa,
     text: Best average accuracy of eight methods}
  - {id: C8, rule: ordering, table: V, scene: pavia_university, method: cmcgan, over: *seven,
     text: Best overall accuracy of eight methods}
  - {id: C9, rule: ordering, table: VII, scene: washington_dc, method: cmcgan, over: *seven,
     text: Best overall accuracy of eight methods}
  - {id: C10, rule: ordering, table: XII, scene: houston_2018, method: cmcgan, over: *seven,
     text: Best overall accuracy of eight methods on the unseen half}
  - {id: C11, rule: classes, table: III, scene: indian_pines, method: cmcgan, over: *seven, metric: recall,
     text: Ahead of each baseline on most classes}
  - {id: C12, rule: classes, table: V, scene: pavia_university, method: cmcgan, over: *seven, metric: recall,
     text: Ahead of each baseline on most classes}
  - {id: C13, rule: ordering, table: XIII, scene: indian_pines, method: cmcgan, over: &two [mdgcn, spectralformer],
     text: Ahead of MDGCN and SpectralFormer}
  - {id: C14, rule: ordering, table: XIII, scene: pavia_university, method: cmcgan, over: *two,
     text: Ahead of MDGCN and SpectralFormer}
  - {id: C15, rule: ordering, table: XIII, scene: washington_dc, method: cmcgan, over: *two,
     text: Ahead of MDGCN and SpectralFormer}
  - {id: C16, rule: formula, table: VIII, scene: indian_pines, method: cmcgan, metric: train_seconds, paper_only: true,
     formulas: [ppf_cnn - cmcgan, cnn3d - cmcgan, hsgan - cmcgan, gan3d - cmcgan, adgan - cmcgan, hypergamo - cmcgan],
     text: "The quickest of seven networks to train in full, in seconds",
     unsettled: "the authors' layer sizes and hardware"}
  - {id: C17, rule: cost, table: VIII, scene: indian_pines, method: cmcgan, over: [adgan, hypergamo], metric: seconds,
     text: It predicts faster than AD-GAN and 3D-HyperGAMO}
  - {id: C18, rule: ordering, table: XI, scene: indian_pines, method: fg, over: cg,
     text: The fine GAN beats the coarse one}
  - {id: C19, rule: ordering, table: XI, scene: indian_pines, method: co, over: [cg, fg],
     text: The two GANs together beat either}
  - {id: C20, rule: formula, table: XI, scene: indian_pines, method: u_co, formulas: [u_cg - cg, u_co - co],
     text: The unidirectional loss helps}
  - {id: C21, rule: formula, table: XI, scene: indian_pines, method: c_co, formulas: [c_cg - cg, c_co - co],
     text: The class-specific loss helps}
  - {id: C22, rule: formula, table: XI, scene: indian_pines, method: c_co, formulas: [c_cg - u_cg, c_co - u_co],
     text: The class-specific loss helps more than the unidirectional one}
  - {id: C23, rule: formula, table: XI, scene: indian_pines, method: matched,
     formulas: [matched - co - co + cg, matched - co - co + fg], text: The two losses add more than the second GAN does}
  - {id: C24, rule: ordering, table: XV, scene: indian_pines, method: matched,
     over: [tau_1, tau_3, tau_7, tau_9, tau_10], text: A temperature of 0.5 is best}
  - {id: C25, rule: ordering, scene: indian_pines, method: least_cmcgan, over: least_gan3d,
     text: "With 1% of the labels it beats 3D-GAN, the paper's runner-up"}
  - {id: C26, rule: formula, scene: indian_pines, method: least_cmcgan,
     formulas: [least_cmcgan - least_gan3d - most_cmcgan + most_gan3d],
     text: Its lead over 3D-GAN is larger with 1% of the labels than with 9%}
  - {id: C27, rule: measure, scene: indian_pines, method: matched, over: cg, metric: coarse_diversity,
     text: Its coarse samples vary more within a class than a plain GAN's,
     unsettled: "a number from the paper, which shows this only in pictures, so that the measure is ours"}
main_tests:
  - {id: main, rule: ordering, scene: indian_pines, method: matched, over: plain,
     text: CMC-GAN beats the same classifier without generated samples}
items:
  Table I: {title: The order of training, drawn: true}
  Table II: {title: The split of Indian Pines, drawn: true}
  Table III: {title: Eight methods on Indian Pines}
  Table IV: {title: The split of Pavia University, drawn: true}
  Table V: {title: Eight methods on Pavia University}
  Table VI: {title: The split of Washington DC Mall, drawn: true}
  Table VII: {title: Eight methods on Washington DC Mall}
  Table VIII: {title: Times on Indian Pines}
  Table IX: {title: Times on Pavia University}
  Table X: {title: Times on Washington DC Mall}
  Table XI: {title: What each GAN and each loss adds}
  Table XII: {title: Eight methods on Houston 2018}
  Table XIII: {title: Against a graph network and a Transformer}
  Table XIV: {title: Times of the graph network and the Transformer}
  Table XV: {title: The temperature of the contrastive losses}
  Figure 1: {title: A plain GAN, drawn: true}
  Figure 2: {title: The architecture, drawn: true}
  Figure 3: {title: Where the two contrastive losses act, drawn: true}
  Figure 4: {title: The pairs that the contrastive losses compare, drawn: true}
  Figure 5: {title: Indian Pines and its labels, scenes: [indian_pines], rows: [cmcgan]}
  Figure 6: {title: Pavia University and its labels, scenes: [pavia_university], rows: [cmcgan]}
  Figure 7: {title: Washington DC Mall and its labels, scenes: [washington_dc], rows: [cmcgan]}
  Figure 8: {title: Maps of Indian Pines,
    scenes: [indian_pines], rows: &eight [svm, ppf_cnn, cnn3d, hsgan, gan3d, adgan, hypergamo, cmcgan]}
  Figure 9: {title: Maps of Pavia University, scenes: [pavia_university], rows: *eight}
  Figure 10: {title: Maps of Washington DC Mall, scenes: [washington_dc], rows: *eight}
  Figure 11:
    title: Accuracy against the share of training pixels
    scenes: &three [indian_pines, pavia_university, washington_dc]
    rows: [least_svm, least_gan3d, least_cmcgan, most_svm, most_gan3d, most_cmcgan]
  Figure 12: {title: Real and generated samples, scenes: *three, rows: [matched]}
