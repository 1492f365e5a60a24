//! Finds a loop with an edge that counts, or else the longest paths, in a graph that is made on the fly.
//!
//! This is the path-based search for strongly connected components (Couvreur; Gabow), without
//! recursion. It stops as soon as a component has an edge that counts.

/// A node's number. It must be below 2^31.
type Node = u32;

const COUNTS: u32 = 1 << 31;
/// Any other mark is a position among the open nodes, from 1.
const UNSEEN: u32 = 0;
const DONE: u32 = u32::MAX;

/// The first node of a component that is still open.
struct Root {
    number: u32,
    /// The node that it was reached from, if by an edge that counts.
    counted_from: Option<Node>,
    /// The longest path that leaves the component.
    depth: u32,
}

#[derive(Default)]
pub(crate) struct LoopSearch {
    marks: Vec<u32>,
    depths: Vec<u32>,
    /// The edges still to follow from each node on the path, each with its `COUNTS` bit.
    edges: Vec<u32>,
    /// The depth-first path, each node with the start of its edges.
    path: Vec<(Node, usize)>,
    roots: Vec<Root>,
    open: Vec<Node>,
    /// The number of components that are done, if they are being numbered.
    numbered: Option<u32>,
    /// The nodes that are done, a component at a time, if components are being numbered. The caller may empty it.
    pub(crate) closed: Vec<Node>,
}

pub(crate) enum Next {
    /// The search needs this node's edges, through [`LoopSearch::add_edges`].
    Expand(Node),
    /// The edge from the first node to the second counts, and lies on a loop of open nodes.
    Loop([Node; 2]),
    /// All that the start leads to is done.
    Finished,
}

impl LoopSearch {
    /// A search that only finds components; no edge may count. The depth of a node is the number of
    /// its component, which no edge raises.
    pub(crate) fn numbering() -> LoopSearch {
        LoopSearch { numbered: Some(0), ..LoopSearch::default() }
    }

    /// Makes room for this many nodes.
    pub(crate) fn grow(&mut self, nodes: usize) {
        self.marks.resize(nodes, UNSEEN);
        self.depths.resize(nodes, 0);
    }

    pub(crate) fn is_done(&self, node: Node) -> bool {
        self.marks.get(node as usize) == Some(&DONE)
    }

    pub(crate) fn is_open(&self, node: Node) -> bool {
        !matches!(self.marks[node as usize], UNSEEN | DONE)
    }

    /// The most edges that count on any path from a node that is done.
    pub(crate) fn depth(&self, node: Node) -> u32 {
        self.depths[node as usize]
    }

    pub(crate) fn into_depths(self) -> Vec<u32> {
        self.depths
    }

    /// The memory that does not follow from the number of nodes.
    pub(crate) fn stack_bytes(&self) -> usize {
        4 * self.edges.capacity() + 40 * self.path.capacity()
    }

    /// Starts from a node. No earlier search may be under way.
    pub(crate) fn start(&mut self, node: Node) -> Next {
        if self.is_done(node) { Next::Finished } else { self.enter(node, None) }
    }

    /// Gives the targets of the node being expanded, each with whether the edge counts, and goes on.
    /// They are followed in this order.
    pub(crate) fn add_edges(&mut self, edges: &[(Node, bool)]) -> Next {
        self.edges.extend(edges.iter().rev().map(|&(target, counts)| target | if counts { COUNTS } else { 0 }));
        while let Some(&(node, first_edge)) = self.path.last() {
            let Some(&edge) = self.edges[first_edge..].last() else {
                self.leave(node);
                continue;
            };
            self.edges.pop();
            let (target, counts) = (edge & !COUNTS, edge & COUNTS != 0);
            match self.marks[target as usize] {
                UNSEEN => return self.enter(target, counts.then_some(node)),
                DONE => self.reach(self.depth(target) + u32::from(counts)),
                _ if counts => return Next::Loop([node, target]),
                number => {
                    while let Some(root) = self.roots.pop_if(|root| root.number > number) {
                        if let Some(source) = root.counted_from {
                            return Next::Loop([source, self.open[root.number as usize - 1]]);
                        }
                        self.reach(root.depth);
                    }
                }
            }
        }
        Next::Finished
    }

    fn enter(&mut self, node: Node, counted_from: Option<Node>) -> Next {
        self.open.push(node);
        let number = self.open.len() as u32;
        self.marks[node as usize] = number;
        self.roots.push(Root { number, counted_from, depth: 0 });
        self.path.push((node, self.edges.len()));
        Next::Expand(node)
    }

    fn leave(&mut self, node: Node) {
        self.path.pop();
        if let Some(root) = self.roots.pop_if(|root| root.number == self.marks[node as usize]) {
            for member in self.open.drain(root.number as usize - 1..) {
                (self.marks[member as usize], self.depths[member as usize]) =
                    (DONE, self.numbered.unwrap_or(root.depth));
                self.closed.extend(self.numbered.and(Some(member)));
            }
            self.numbered = self.numbered.map(|count| count + 1);
            self.reach(root.depth + u32::from(root.counted_from.is_some()));
        }
    }

    /// Notes a path of this depth out of the current component.
    fn reach(&mut self, depth: u32) {
        if let Some(root) = self.roots.last_mut() {
            root.depth = root.depth.max(depth);
        }
    }
}
