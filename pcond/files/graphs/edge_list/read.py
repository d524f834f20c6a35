"""Edge lists."""

from collections.abc import Sequence

import numpy as np

from pcond.files.graphs.edge_list.columns import edge_columns
from pcond.files.graphs.edge_list.ends import Ends
from pcond.files.graphs.edge_list.numbering import Positions
from pcond.files.graphs.merge import Listing
from pcond.files.source import quote
from pcond.files.tables.header import TOTAL
from pcond.files.tables.number_reader import NumberReader
from pcond.files.tables.rows import Block
from pcond.files.tables.table import Table


def read_edge_table(table: Table, missing_weight: float | None) -> Listing:
    tail, head, weight = edge_columns(table)
    advice = "correct it, or leave it empty and pass --missing-weight W"
    numbers = NumberReader(table, [] if weight is None else [weight], advice)
    collected, weights, lines = Ends(), [], []
    for block in table.blocks():
        if not block.columns[head][-1] and TOTAL.fullmatch(block.columns[tail][-1]):
            table.source.note("skipped the row of totals", block.lines[-1])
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
            weights.append(numbers.read(block, missing_weight).ravel())
    if not lines:
        raise table.source.error("there are no edges")
    nodes, tails, heads = collected.finish()
    if table.header and table.header.extent == 2 and table.source.header is None:
        _note_header_of_nodes(table, nodes)

    def line(entry: int) -> int | None:
        for part in lines:
            if entry < len(part):
                return part[entry]
            entry -= len(part)
        return None

    last = len(tails) - 1
    if last > 1 and (line(last) or 0) - (line(last - 1) or 0) > 1:
        _note_footer(table, nodes, tails, heads, line(last))
    values = np.concatenate(weights) if weights else np.broadcast_to(1.0, len(tails))
    return Listing(nodes, tails, heads, values, line)


def _half_edge(table: Table, block: Block, end: int) -> ValueError:
    row, source = end // 2, table.source
    cells = [column[row] for column in block.columns]
    return source.error(
        f"the row {quote(*cells)} has no {'target' if end % 2 else 'source'} node; complete it, or "
        "remove it if it is a remark (a node without edges can be listed as a "
        f"self-loop), or pass {source.flag('delimiter', 'X')} if the row is split wrongly",
        block.lines[row],
    )


def _note_footer(
    table: Table, nodes: Sequence[str], tails: Positions, heads: Positions, line: int | None
) -> None:
    """Doubt a last row that a blank line sets off, if it is the only mention of a phrase."""
    ends = [tails[-1], heads[-1]]
    names = [nodes[end] for end in ends]
    is_phrase = any(" " in name or ":" in name for name in names)
    if is_phrase and not any(np.isin(side[:-1], ends).any() for side in (tails, heads)):
        table.source.note(f"took {quote(*names)} for an edge; start a remark with #", line)


def _note_header_of_nodes(table: Table, nodes: Sequence[str]) -> None:
    assert table.header is not None
    names = table.header.cells[:2]
    if all(name in nodes for name in names):
        option = table.source.flag("header", "no")
        table.source.note(
            f"took {quote(*names)} for a header, though they are nodes; {option} reads it",
            table.header.line,
        )
