"""The maximum-weight closure of a directed graph, by maximum flow (Picard 1976).

A closure is a set of nodes from which no arc leads to a node outside the set. Two steps of the
algorithm need the best closure: choosing the ships to move along the quay, and recombining two
schedules.
"""

import numpy as np

from rspbench import kernel

from .records import MOST_CRANES, MOST_SHIPS, Record, fields

Graph = Record
_NONE = -1
_NODE = np.dtype(
    [
        ("weight", np.float64),  # the part of the weight that has not yet flowed away
        ("first_arc", np.int64),
        ("reached_by", np.int64),  # the arc by which the latest search reached the node
        *fields(np.bool_, "is_member is_reached is_chosen"),
    ],
    align=True,
)
_ARC = np.dtype([("capacity", np.float64), *fields(np.int64, "head next")])
# The nodes are some of the ships. Arcs join ships that overlap in time, in one schedule or across
# two. No more ships than cranes are at work when a ship starts, which bounds the number of arcs.
# Arc `a ^ 1` is the reverse of arc `a`.
GRAPH = np.dtype(
    [
        *fields(np.int64, "size arc_count"),
        *fields(np.int64, "members queue", MOST_SHIPS),  # the first `size` members are the nodes
        ("nodes", _NODE, MOST_SHIPS),  # by ship
        ("arcs", _ARC, 4 * MOST_SHIPS * MOST_CRANES),
    ]
)


@kernel(inline=True)
def clear(graph: Graph) -> None:
    """Remove all nodes and arcs."""
    for index in range(graph.size):
        node = graph.nodes[graph.members[index]]
        node.is_member = node.is_chosen = False
    graph.size = graph.arc_count = 0


@kernel(inline=True)
def add_node(graph: Graph, ship: int) -> None:
    """Add a node of weight 0, unless it is there already."""
    node = graph.nodes[ship]
    if not node.is_member:
        node.is_member, node.weight, node.first_arc = True, 0.0, _NONE
        graph.members[graph.size] = ship
        graph.size += 1


@kernel(inline=True)
def add_arc(graph: Graph, tail: int, head: int) -> None:
    """Require that `head` is chosen if `tail` is."""
    for source, target, capacity in ((tail, head, np.inf), (head, tail, 0.0)):
        arc = graph.arcs[graph.arc_count]
        arc.capacity, arc.head, arc.next = capacity, target, graph.nodes[source].first_arc
        graph.nodes[source].first_arc = graph.arc_count
        graph.arc_count += 1


@kernel
def choose_closure(graph: Graph, tolerance: float) -> bool:
    """Set `is_chosen` on the smallest closure of greatest weight, and return whether it has nodes.

    Flow goes from nodes of positive weight to nodes of negative weight. If not all of a node's
    weight can flow away, the node is chosen, together with all nodes that it can still reach.
    Weights within `tolerance` of 0 count as 0.
    """
    nodes, arcs, is_any_chosen = graph.nodes, graph.arcs, False
    for index in range(graph.size):
        source = graph.members[index]
        while nodes[source].weight > tolerance and not nodes[source].is_chosen:
            reached, sink = _find_path(graph, source, tolerance)
            for slot in range(reached):
                nodes[graph.queue[slot]].is_reached = False
                nodes[graph.queue[slot]].is_chosen = sink == _NONE
            if sink == _NONE:
                is_any_chosen = True
                break
            flow, node = min(nodes[source].weight, -nodes[sink].weight), sink
            while node != source:
                flow = min(flow, arcs[nodes[node].reached_by].capacity)
                node = arcs[nodes[node].reached_by ^ 1].head
            nodes[source].weight -= flow
            nodes[sink].weight += flow
            node = sink
            while node != source:
                arcs[nodes[node].reached_by].capacity -= flow
                arcs[nodes[node].reached_by ^ 1].capacity += flow
                node = arcs[nodes[node].reached_by ^ 1].head
    return is_any_chosen


@kernel(inline=True)
def _find_path(graph: Graph, source: int, tolerance: float) -> tuple[int, int]:
    """Search breadth first for a node of negative weight.

    Returns:
        The number of nodes that were put in the queue, and the node that was found or `_NONE`.
    """
    graph.queue[0], graph.nodes[source].is_reached = source, True
    done, reached = 0, 1
    while done < reached:
        number = graph.nodes[graph.queue[done]].first_arc
        while number != _NONE:
            arc = graph.arcs[number]
            node = graph.nodes[arc.head]
            if arc.capacity > tolerance and not (node.is_reached or node.is_chosen):
                node.is_reached, node.reached_by, graph.queue[reached] = True, number, arc.head
                reached += 1
                if node.weight < -tolerance:
                    return reached, arc.head
            number = arc.next
        done += 1
    return reached, _NONE
