"""How much of one half of a scene a model of the other half leaves out, and what darkening the scene does.

python benchmarks/applicability.py pavia_university
"""

import sys
import tempfile

import numpy as np

import hsi_lib as hsi
from hsi_lib.training.trainer import Trainer

scene = hsi.load_scene(sys.argv[1])
top, bottom, whole = slice(len(scene.labels) // 2), slice(len(scene.labels) // 2, None), slice(None)
for title, learnt, mapped, factors in (
    ("top to bottom", top, bottom, [1]),
    ("bottom to top", bottom, top, [1]),
    ("whole", whole, whole, [1, 0.95, 0.9, 0.8]),
):
    own = hsi.Scene(title, scene.cube[learnt], scene.labels[learnt])
    model = hsi.create_method("svm").fit(own.cube, hsi.splits.per_class(own).train_labels, trainer=Trainer())
    with tempfile.TemporaryDirectory() as folder:
        model.save(folder)
        for factor in factors:
            cube, labels = scene.cube[mapped] * np.float32(factor), scene.labels[mapped]
            try:
                answer = f"{np.mean(hsi.predict(folder, cube) == 0):.1%} left out"
            except hsi.HsiError:
                answer = "refused"
            print(
                f"{title} × {factor}: {answer}; OA of all {hsi.evaluate(model.predict(cube), labels).oa:.1%}"
            )
