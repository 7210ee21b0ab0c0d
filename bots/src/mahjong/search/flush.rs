//! The plan of giving up two suits, which lies too many steps back for the main graph to find.

use shiai_games::mahjong::{Hand, Kinds, Meld, Pattern};

/// The greatest shanten from which the plan is searched.
const MAX_SHANTEN: i8 = 3;

/// The suit and honours worth going for, if any, of a hand whose `shanten` is that with any tiles.
pub fn aim(hand: &Hand, melds: &[Meld], shanten: i8) -> Option<Kinds> {
    let distance = |aim: Kinds| {
        let junk = hand.tiles().map(|tile| tile.kind()).filter(|&kind| !aim.contains(kind));
        junk.fold(Pattern::of(hand), Pattern::without).shanten()
    };
    let aims = Kinds::SUITS.map(|suit| suit | Kinds::HONOURS).into_iter().filter(|&aim| {
        melds.iter().all(|meld| meld.kinds().is_within(aim)) && !hand.kinds().is_within(aim)
    });
    let nearest = aims.map(|aim| (distance(aim), aim)).min_by_key(|&(distance, _)| distance);
    nearest.filter(|&(distance, _)| distance <= MAX_SHANTEN.min(shanten + 2)).map(|(_, aim)| aim)
}
