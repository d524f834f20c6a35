"""Edge lists: `edge_columns` skips the header and picks the columns, and `Ends` numbers nodes."""

import re
from collections.abc import Sequence
from itertools import chain, islice

import numpy as np

from pcond.files.content import Content
from pcond.files.formats import KONECT
from pcond.files.graphs.edge_list.columns import edge_columns
from pcond.files.graphs.edge_list.ends import Ends
from pcond.files.graphs.merge import Listing, Positions
from pcond.files.names import find_lost_name
from pcond.files.source import Source, quote
from pcond.files.tables.header import TOTAL
from pcond.files.tables.number_reader import NumberReader
from pcond.files.tables.rows import Block
from pcond.files.tables.table import Table


def read_edge_list(table: Table) -> Listing:
    source = table.source
    tail, head, weight = edge_columns(table)
    advice = "correct it, or leave it empty and pass --missing-weight W"
    numbers = NumberReader(table, [] if weight is None else [weight], advice)
    collected = Ends()
    weights = []
    lines = []
    for block in table.blocks():
        if not block.columns[head][-1] and TOTAL.fullmatch(block.columns[tail][-1]):
            source.note("skipped the row of totals", block.lines[-1])
            block = Block(block.lines[:-1], [column[:-1] for column in block.columns])
            if not block.lines:
                continue
        ends = [""] * (2 * len(block.lines))
        ends[::2], ends[1::2] = block.columns[tail], block.columns[head]
        if not all(ends):
            raise _half_edge(table, block, ends.index(""))
        collected.add(ends)
        lines.append(block.lines)
        if weight is not None:
            weights.append(numbers.read(block, source.missing_weight).ravel())
    if not lines:
        raise source.error("there are no edges")
    nodes, tails, heads = collected.finish()
    header = table.header
    if header and header.extent == 2 and source.header is None:
        names = header.cells[:2]
        if all(name in nodes for name in names):
            doubt = f"took {quote(*names)} for a header, though they are nodes"
            source.note(f"{doubt}; {source.flag('header', 'no')} reads it", header.line)

    def line(entry: int) -> int:
        return next(islice(chain.from_iterable(lines), entry, None))

    if lost := find_lost_name(nodes):
        node, message = lost
        raise source.error(message, line(int(np.argmax((tails == node) | (heads == node)))))
    _note_footer(source, nodes, tails, heads, [*chain(*lines[-2:])])
    values = np.concatenate(weights) if weights else np.broadcast_to(1.0, len(tails))
    listing = Listing(nodes, tails, heads, values, line)
    if weight is not None:
        listing.typed = lambda: [
            cell
            for block, kept in zip(table.blocks(), lines, strict=False)
            for cell in block.columns[weight][: len(kept)]
        ]
    if table.width > 2 and not table.has_customary_header and not source.columns:
        listing.caution = (
            f"if columns {tail + 1} and {head + 1} are not the nodes, or the weight is wrong, "
            f"pass {source.columns_flag}; otherwise "
        )
    return listing


def read_konect(source: Source, text: str) -> Listing:
    """The third column is the weight, which may be left out if it is 1. A fourth is a time."""
    structure, kind = map(str.lower, next(re.finditer(KONECT, text, re.I)).groups(""))
    if kind == "dynamic":
        raise source.error("a dynamic KONECT file lists changes; save the edges of one moment", 1)
    table = Table(source, Content("table", text=text))
    source.header = False
    source.columns = source.columns or [1, 2, 3][: max(row.extent for row in table.sample)]
    if source.missing_weight is None:
        source.missing_weight = 1
    listing = read_edge_list(table)
    counts = re.match(rf"{KONECT}% *(\d+) \d+ \d+ *\n", text)
    if counts and int(counts[3]) != len(listing.tails):
        source.note(f"the header claims {counts[3]} edges, but {len(listing.tails)} follow")
    listing.parallel = kind == "positive" or kind.startswith("multi")
    if structure == "sym":
        listing.tails, listing.heads = np.sort([listing.tails, listing.heads], axis=0)
    if structure == "bip":
        source.note("each side is numbered from 1, so the nodes are named L1, L2… and R1, R2…", 1)
        left, listing.tails = np.unique(listing.tails, return_inverse=True)
        right, heads = np.unique(listing.heads, return_inverse=True)
        listing.heads = len(left) + heads
        names = listing.nodes
        listing.nodes = [f"L{names[i]}" for i in left] + [f"R{names[i]}" for i in right]
    return listing


def _half_edge(table: Table, block: Block, end: int) -> ValueError:
    source = table.source
    row = end // 2
    cells = [column[row] for column in block.columns]
    return source.error(
        f"the row {quote(*cells)} has no {'target' if end % 2 else 'source'} node; complete it, or "
        "remove it if it is a remark (a node without edges can be listed as a "
        f"self-loop), or pass {source.flag('delimiter', 'X')} if the row is split wrongly",
        block.lines[row],
    )


def _note_footer(
    source: Source, nodes: Sequence[str], tails: Positions, heads: Positions, lines: list[int]
) -> None:
    """Doubt a last row that a blank line sets off, if it is the only mention of a phrase."""
    ends = [tails[-1], heads[-1]]
    names = [nodes[end] for end in ends]
    is_set_off = len(tails) > 2 and lines[-1] > lines[-2] + 1
    is_phrase = is_set_off and any(" " in name or ":" in name for name in names)
    if is_phrase and not any(np.isin(side[:-1], ends).any() for side in (tails, heads)):
        source.note(f"took {quote(*names)} for an edge; start a remark with #", lines[-1])
