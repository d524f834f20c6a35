"""
Label your data
===============

Give a few labels, and get one for every node of a graph or every row of a table.
"""

# %%
# A graph
# -------
# The readers take files as people save them. Here four of 34 members have a label.
import numpy as np

from pcond import PConductanceClassifier, knn_graph
from pcond.files import read_features, read_graph, read_labels
from pcond.plots import plot_labels

club = read_graph("edges.csv")
given = read_labels("labels.csv", club.nodes)
model = PConductanceClassifier(graph="precomputed").fit(club, given)
axes = plot_labels(club, model.transduction_, given)

# %%
# A table of features
# -------------------
# The classifier joins each row to its nearest neighbours. Six of these 200 points have a label.
names, points = read_features("features.csv")
given = read_labels("feature_labels.csv", names)
labels = [given.get(name) for name in names]
model = PConductanceClassifier().fit(points, labels)

known = np.array([name in given for name in names])
axes = plot_labels(knn_graph(points), model.transduction_, known, positions=points)

# %%
# It also labels points that it has not seen.
print(model.predict([[0, 1], [1, -0.5]]))
