"""The process that `reading` measures. Start-up counts neither in its time nor in its memory."""

import json
import sys

from benchmarks.measure import once, peak_bytes
from pcond.files import read_graph


def main(path: str) -> None:
    before = peak_bytes()
    seconds, graph = once(read_graph, path)
    totals = [graph.n_nodes, graph.n_edges, graph.weights.sum()]
    print(json.dumps({"seconds": seconds, "bytes": peak_bytes() - before, "graph": totals}))


if __name__ == "__main__":
    main(*sys.argv[1:])
