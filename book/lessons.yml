# What we learnt, for the front page and the README. guide/papers.md says how a text quotes numbers, and what `rests_on` is.

- text: >-
    **We come within about a point of the accuracies in this table, except for SymAE's on Pavia.** There we score {symae.pavia.ours}%, which is
    {symae.pavia.gap} points under the paper. Our training is far shorter than the paper's, and whether a longer one closes the gap is
    [our largest open question](notebooks/symae/length.ipynb).
  rests_on:
    symae.pavia: leans against (laptop)
    symae.C1: leans neither way (laptop)
    cscn.C1: inconclusive
    cscn.C3: leans neither way (laptop)
    camhsnet.C1: leans neither way (laptop)
    cmcgan.C1: inconclusive
    lgsf.C3: inconclusive

- text: >-
    **A lead of a few tenths of a point is hard to find again.** The printed leads of CSCN and CAM-HSNet over their best rivals are
    {cscn.C4.printed} and {camhsnet.C6.printed} points. In our short runs on Indian Pines, [neither](notebooks/cscn/comparison.ipynb) is clearly ahead.
  rests_on:
    cscn.C4: leans neither way (laptop)
    camhsnet.C6: leans to a tie (laptop)

- text: >-
    **LGSF's pairs of bands help, but we see no gain from generated samples.** Trained as published on Pavia, LGSF gains
    {lgsf.C18.size} points from [its pairs](notebooks/lgsf/ablations.ipynb). With its paper's whole training, CMC-GAN scores {cmcgan.main.size} points below
    [the same classifier without generated samples](notebooks/cmcgan/ablations.ipynb) on Indian Pines. Each paper's input can be read in two ways, and under one of them its gap may be chance.
  rests_on:
    lgsf.C18: holds
    cmcgan.main: inconclusive

- text: >-
    **A short training can reverse a result.** LGSF's paper has one of its rivals, R2D, far ahead of another. With our short training R2D lost, but
    [trained as published](notebooks/lgsf/comparison.ipynb) it wins by {lgsf.C12.size} points. That is why short runs give no verdict here.
  rests_on:
    lgsf.C12: holds

- text: >-
    **These accuracies do not carry over to new ground.** The papers [test on pixels next to their training pixels](notebooks/across/leakage.ipynb).
    On Pavia, each of four networks loses {symae.C38.size} points or more when it is tested in other areas than it was trained in.
  rests_on:
    symae.C38: leans for (laptop)
