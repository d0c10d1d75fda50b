//! The aggregate tree (Rastogi et al., III-A), with only the tightest prefix around each set of subnets.

use std::ops::Range;

use ipnet::Ipv4Net;

#[derive(Clone, Debug, PartialEq)]
pub struct Node {
    pub prefix: Ipv4Net,
    /// The subnets under it, as indices into the ordered list of them.
    pub leaves: Range<usize>,
    pub children: Option<[usize; 2]>,
    /// How many of its addresses are in some subnet.
    pub used: u64,
    /// It has its parent's prefix, and exists only to keep the tree binary where subnets hold subnets.
    pub is_filler: bool,
}

/// Children come before their parents, so the root is last.
pub fn build(subnets: &[Ipv4Net]) -> Vec<Node> {
    let mut nodes = Vec::with_capacity(2 * subnets.len());
    if !subnets.is_empty() {
        add(subnets, 0..subnets.len(), None, &mut nodes);
    }
    nodes
}

/// The number of addresses.
pub fn size(prefix: Ipv4Net) -> u64 {
    1 << (32 - prefix.prefix_len())
}

/// The longest prefix that holds both.
pub fn tightest(a: Ipv4Net, b: Ipv4Net) -> Ipv4Net {
    let common = (u32::from(a.addr()) ^ u32::from(b.addr())).leading_zeros() as u8;
    Ipv4Net::new(a.addr(), common.min(a.prefix_len()).min(b.prefix_len())).map_or(a, |net| net.trunc())
}

fn add(subnets: &[Ipv4Net], leaves: Range<usize>, parent: Option<Ipv4Net>, nodes: &mut Vec<Node>) -> usize {
    let below = &subnets[leaves.clone()];
    let prefix = tightest(below[0], below[below.len() - 1]);
    let children = (below.len() > 1).then(|| {
        let middle = u32::from(prefix.addr()) | 1 << (31 - prefix.prefix_len());
        let left = if below[0] == prefix {
            1
        } else {
            below.partition_point(|subnet| u32::from(subnet.addr()) < middle)
        };
        let boundary = leaves.start + left;
        [leaves.start..boundary, boundary..leaves.end].map(|half| add(subnets, half, Some(prefix), nodes))
    });
    let used = match below[0] == prefix {
        true => size(prefix),
        false => children.iter().flatten().map(|&child| nodes[child].used).sum(),
    };
    nodes.push(Node { prefix, leaves, children, used, is_filler: parent == Some(prefix) });
    nodes.len() - 1
}

/// The node whose subnets are exactly those inside the prefix.
pub fn find(nodes: &[Node], prefix: Ipv4Net) -> Option<usize> {
    let mut at = nodes.len().checked_sub(1)?;
    while !prefix.contains(&nodes[at].prefix) {
        let overlaps =
            |child: &usize| nodes[*child].prefix.contains(&prefix) || prefix.contains(&nodes[*child].prefix);
        // From the right, since a left child that holds its sibling is a lone subnet.
        at = nodes[at].children?.into_iter().rfind(overlaps)?;
    }
    Some(at)
}
