//! Cycles in directed graphs, found without recursion, since a spec decides how long the paths are.

/// Strongly connected components, each after all that it leads to.
pub struct Components {
    pub members: Vec<Vec<usize>>,
    /// Each node's index in `members`.
    pub of: Vec<usize>,
}

impl Components {
    pub fn new(edges: &[Vec<usize>]) -> Components {
        let mut reversed = vec![Vec::new(); edges.len()];
        for (from, targets) in edges.iter().enumerate() {
            targets.iter().for_each(|&to| reversed[to].push(from));
        }
        let mut seen = vec![false; edges.len()];
        let order: Vec<usize> = (0..edges.len()).flat_map(|node| finish_order(&reversed, node, &mut seen)).collect();
        seen.fill(false);
        let groups = order.iter().rev().map(|&node| finish_order(edges, node, &mut seen));
        let members: Vec<Vec<usize>> = groups.filter(|group| !group.is_empty()).collect();
        let mut of = vec![0; edges.len()];
        for (index, group) in members.iter().enumerate() {
            group.iter().for_each(|&node| of[node] = index);
        }
        Components { members, of }
    }

    pub fn together(&self, a: usize, b: usize) -> bool {
        self.of[a] == self.of[b]
    }
}

/// The unseen nodes that `start` leads to, each after its successors.
fn finish_order(edges: &[Vec<usize>], start: usize, seen: &mut [bool]) -> Vec<usize> {
    let (mut finished, mut path) = (Vec::new(), Vec::new());
    if !std::mem::replace(&mut seen[start], true) {
        path.push((start, edges[start].iter()));
    }
    while let Some((node, successors)) = path.last_mut() {
        match successors.next() {
            Some(&next) if !std::mem::replace(&mut seen[next], true) => path.push((next, edges[next].iter())),
            Some(_) => {}
            None => {
                finished.push(*node);
                path.pop();
            }
        }
    }
    finished
}
