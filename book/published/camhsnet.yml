method: camhsnet
title: Going Deeper with Context-Aware Modulation for Hyperspectral Image Feature Extraction
names:
  contextnet: ContextNet
  ms3dnet: MS-3DNet
  enlfcn: ENL-FCN
  dpyresnet: DPyResNet
  ssrn: SSRN
  a2s2k: A2S2K-ResNet
  camhsnet: CAM-HSNet
tables:
  "4":
    caption: &caption >-
      10% of each class is for training. The paper prints the baselines' κ and deviations as fractions and its
      own in per cent; all are in per cent here. It states five runs, but the baselines appear to be quoted from
      earlier work.
    runs: 5
    results:
      indian_pines:
        contextnet: {oa: 96.98, oa_sd: 0.6, aa: 94.96, aa_sd: 0.3, kappa: 96.55, kappa_sd: 0.7}
        ms3dnet: {oa: 83.44, oa_sd: 6, aa: 86.91, aa_sd: 8.4, kappa: 80.82, kappa_sd: 7}
        enlfcn: {oa: 96.15, oa_sd: 5.4, aa: 95.21, aa_sd: 2.8, kappa: 95.60, kappa_sd: 3}
        dpyresnet: {oa: 91.47, oa_sd: 2.9, aa: 94.14, aa_sd: 0.6, kappa: 90.20, kappa_sd: 3.4}
        ssrn: {oa: 98.38, oa_sd: 0.4, aa: 91.11, aa_sd: 8, kappa: 98.15, kappa_sd: 0.5}
        a2s2k: {oa: 98.66, oa_sd: 0.4, aa: 96.59, aa_sd: 0.3, kappa: 98.48, kappa_sd: 0.5}
        camhsnet: {oa: 98.98, oa_sd: 0.241, aa: 97.74, aa_sd: 0.637, kappa: 98.83, kappa_sd: 0.275}
    errata:
      - {scene: indian_pines, method: dpyresnet, metric: aa,
         note: "its sixteen class accuracies average 89.98."}
  "5":
    caption: *caption
    runs: 5
    results:
      pavia_university:
        contextnet: {oa: 99.57, oa_sd: 0.1, aa: 99.35, aa_sd: 0.2, kappa: 99.43, kappa_sd: 0.1}
        ms3dnet: {oa: 99.35, oa_sd: 0.1, aa: 99.15, aa_sd: 0.2, kappa: 99.13, kappa_sd: 0.2}
        enlfcn: {oa: 99.76, oa_sd: 0.2, aa: 99.70, aa_sd: 0.2, kappa: 99.72, kappa_sd: 0.1}
        dpyresnet: {oa: 97.05, oa_sd: 1, aa: 96.69, aa_sd: 0.6, kappa: 96.08, kappa_sd: 1.3}
        ssrn: {oa: 99.77, oa_sd: 0.1, aa: 99.66, aa_sd: 0.1, kappa: 99.69, kappa_sd: 0.1}
        a2s2k: {oa: 99.85, oa_sd: 0.1, aa: 99.81, aa_sd: 0.1, kappa: 99.81, kappa_sd: 0.1}
        camhsnet: {oa: 99.95, oa_sd: 0.013, aa: 99.90, aa_sd: 0.032, kappa: 99.93, kappa_sd: 0.017}
    errata:
      - {scene: pavia_university, method: enlfcn, metric: aa,
         note: "its nine class accuracies average 99.80."}
      - {scene: pavia_university, method: a2s2k, metric: kappa,
         note: "the cell repeats the AA above it, in per cent where the other baselines have fractions."}
  "6":
    caption: *caption
    runs: 5
    results:
      ksc:
        contextnet: {oa: 96.34, oa_sd: 1.4, aa: 93.65, aa_sd: 2.6, kappa: 95.93, kappa_sd: 1.6}
        ms3dnet: {oa: 95.61, oa_sd: 1.9, aa: 93.66, aa_sd: 2.3, kappa: 95.11, kappa_sd: 2.1}
        enlfcn: {oa: 99.25, oa_sd: 2, aa: 98.77, aa_sd: 2.1, kappa: 99.13, kappa_sd: 1.8}
        dpyresnet: {oa: 95.61, oa_sd: 1.9, aa: 94.22, aa_sd: 2.4, kappa: 95.11, kappa_sd: 2.1}
        ssrn: {oa: 99.29, oa_sd: 0.4, aa: 98.80, aa_sd: 0.8, kappa: 99.21, kappa_sd: 0.4}
        a2s2k: {oa: 99.34, oa_sd: 0.08, aa: 98.88, aa_sd: 0.18, kappa: 99.27, kappa_sd: 0.1}
        camhsnet: {oa: 99.56, oa_sd: 0.184, aa: 99.15, aa_sd: 0.345, kappa: 99.51, kappa_sd: 0.205}
    errata:
      - {scene: ksc, method: enlfcn, metric: aa,
         note: "its thirteen class accuracies average 99.77, which is above CAM-HSNet's AA."}
      - {scene: ksc, method: enlfcn, metric: oa,
         note: "weighted by class size, its class accuracies give about 99.85, which is above CAM-HSNet's OA."}
      - {scene: ksc, method: dpyresnet, metric: oa,
         note: "the cell repeats MS-3DNet's, although their class accuracies differ."}
      - {scene: ksc, method: dpyresnet, metric: kappa,
         note: "the cell repeats MS-3DNet's as well."}
claims:
  - {id: C1, rule: accuracy, table: "4", scene: indian_pines, method: camhsnet, metric: oa,
     text: Overall accuracy with 10% of the labels}
  - {id: C2, rule: accuracy, table: "4", scene: indian_pines, method: camhsnet, metric: aa,
     text: Average accuracy over classes with 10% of the labels}
  - {id: C3, rule: ordering, table: "4", scene: indian_pines, method: camhsnet, over: a2s2k, metric: oa,
     text: Overall accuracy is above that of A2S2K-ResNet}
  - {id: C4, rule: accuracy, table: "5", scene: pavia_university, method: camhsnet, metric: oa,
     text: Overall accuracy with 10% of the labels}
  - {id: C5, rule: accuracy, table: "6", scene: ksc, method: camhsnet, metric: oa,
     text: Overall accuracy with 10% of the labels}
items: {
  Table 1: {}, Table 2: {}, Table 3: {}, Table 4: {}, Table 5: {}, Table 6: {}, Table 7: {}, Table 8: {},
  Figure 1: {}, Figure 2: {}, Figure 3: {}, Figure 4: {}, Figure 5: {}, Figure 6: {}}
