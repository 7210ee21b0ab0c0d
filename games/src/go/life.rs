//! What is alive however often its owner passes, by Benson's algorithm.

use super::{Board, Color, Points};

pub struct Life {
    /// Chains that cannot be captured, and regions among them where no enemy stone stands or can live.
    pub safe: Points,
    /// Regions that touch no enemy stone, safe or not.
    pub enclosed: Points,
}

struct Chain {
    stones: Points,
    beside: Points,
}

impl Life {
    pub fn of(board: &Board, color: Color, suicide: bool) -> Self {
        let (own, enemy) = (board.stones(color), board.stones(color.other()));
        if own.is_empty() {
            return Self { safe: Points::NONE, enclosed: Points::NONE };
        }
        let (others, beside_own) = (board.all() - own, own.neighbours());
        let to_fill = |region: Points| if suicide { region } else { region & board.empty() };
        // Only a region with no point to fill away from our stones can be vital.
        let small = others - others.connected_to(to_fill(others) - beside_own);
        let mut regions: Vec<_> = small.components().collect();
        let mut chains: Vec<_> = own
            .components_at(small.neighbours())
            .map(|stones| Chain { stones, beside: stones.neighbours() })
            .collect();
        let alive = loop {
            let alive: Points = chains.iter().map(|chain| chain.stones).collect();
            let beside_dropped = (own - alive).neighbours();
            regions.retain(|region| !region.meets(beside_dropped));
            let count = chains.len();
            chains.retain(|chain| {
                let mut vital = regions.iter().filter(|&&r| to_fill(r).is_within(chain.beside));
                vital.nth(1).is_some()
            });
            if chains.len() == count {
                break alive;
            }
        };
        let sheltered = others - others.connected_to((own - alive).neighbours());
        let territory = sheltered
            .components()
            .filter(|&region| !region.meets(enemy) || (region - beside_own).len() <= 1);
        Self { safe: alive | territory.collect(), enclosed: others - others.connected_to(enemy) }
    }
}

/// Each colour's area with every stone alive, except those inside the other's safe territory.
pub fn area(board: &Board, suicide: bool) -> [Points; 2] {
    let mut area = [Points::NONE; 2];
    for color in Color::BOTH {
        let Life { safe, enclosed } = Life::of(board, color, suicide);
        area[color.other() as usize] -= safe;
        area[color as usize] |= safe | (enclosed - area[color.other() as usize]);
    }
    let marked = area[0] | area[1];
    Color::BOTH.map(|color| area[color as usize] | (board.stones(color) - marked))
}
