# What the book runs beyond each notebook's own scene, and with how many seeds. `hsi-book run` adds these sets of
# parameters when no scene is named. A set without `seeds` has its notebook's own number.

- {notebook: cscn/comparison, scene: pavia_university}

- {notebook: camhsnet/comparison, scene: pavia_university, seeds: 5, baselines: []}
- {notebook: camhsnet/comparison, scene: pavia_university}
- {notebook: camhsnet/ablations, scene: pavia_university}

- {notebook: symae/comparison, scene: pavia_university_fixed, seeds: 5, baselines: none}
- {notebook: symae/comparison, scene: [ksc_spectra, pavia_university_fixed]}
- {notebook: symae/spatial, scene: [pavia_university_fixed, pavia_university]}

- {notebook: cmcgan/comparison, scene: pavia_university, seeds: 5, baselines: none}
- {notebook: cmcgan/comparison, scene: pavia_university}

- {notebook: lgsf/comparison, scene: pavia_university, seeds: 5}
- {notebook: lgsf/ablations, scene: pavia_university, seeds: 5, removal_seeds: 3}
- {notebook: lgsf/ablations, steps: 600}  # the short runs at the end of that page
