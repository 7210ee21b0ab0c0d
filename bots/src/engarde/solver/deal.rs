//! How the two hands can lie, and what each play does to them. Boards with the same cards in play
//! share all of this.

use shiai_games::engarde::{Action, Board, Cards, HAND_SIZE, VALUES};

use super::graph::{Graph, Pool};

/// A number for each hand of one size. There are at most 126.
pub type ByHand = [f32; 128];
pub const ZEROS: ByHand = [0.0; 128];

/// A hand's index before a play, and after it.
pub type Link = (usize, usize);

pub struct Play {
    pub action: Action,
    /// The mover's hands that can make the play, and what they keep as an index of the next pool.
    pub movers: Vec<Link>,
    /// The waiting hands that survive it, and their rank as the next mover.
    pub waiters: Vec<Link>,
}

/// One card drawn, between two indices of the pool.
pub struct Draw {
    pub from: usize,
    pub to: usize,
    /// The chance of this card, with nothing known of the other hand.
    pub chance: f32,
    /// How many cards of the larger hand could be the new one.
    pub copies: f32,
}

pub struct Deal<'a> {
    pub pool: &'a Pool,
    pub movers: &'a [Cards],
    pub waiters: &'a [Cards],
    /// The chance of each hand, with nothing known.
    pub mover_prior: ByHand,
    pub waiter_prior: ByHand,
    /// Attacks are with all matching cards, so each count is a play of other hands.
    plays: Vec<Play>,
    /// Smallest hands first.
    pub draws: Vec<Draw>,
}

impl<'a> Deal<'a> {
    pub fn new(graph: &'a Graph, board: Board) -> Self {
        let (cards, pool) = (board.in_play(), graph.pool(board.in_play()));
        let [movers, waiters] =
            [board.hand_size(), HAND_SIZE].map(|size| &pool.hands[pool.of_size(size)]);
        let attacks =
            VALUES.flat_map(|card| VALUES.map(move |count| Action::Attack { card, count }));
        let plays = Action::moves().chain(attacks);
        let plays = plays.map(|action| Play::new(graph, cards, movers, waiters, action));
        let short_hands = pool.hands[..pool.of_size(HAND_SIZE).start].iter().enumerate();
        let draws = short_hands.flat_map(|(from, &hand)| {
            let rest = cards - hand;
            VALUES.filter(move |&card| rest[card] > 0).map(move |card| Draw {
                from,
                to: pool.index(hand.with(card, 1)),
                chance: f32::from(rest[card]) / f32::from(rest.size()),
                copies: f32::from(hand[card] + 1),
            })
        });
        Self {
            pool,
            movers,
            waiters,
            mover_prior: prior(cards, movers),
            waiter_prior: prior(cards, waiters),
            plays: plays.filter(|play| !play.movers.is_empty()).collect(),
            draws: draws.collect(),
        }
    }

    pub fn plays(&self, board: Board) -> impl Iterator<Item = &Play> {
        self.plays.iter().filter(move |play| board.check_room(play.action).is_ok())
    }
}

impl Play {
    fn new(
        graph: &Graph,
        cards: Cards,
        movers: &[Cards],
        waiters: &[Cards],
        action: Action,
    ) -> Self {
        let (card, spent, parry) = (action.card(), action.spent(), action.to_parry());
        let next = graph.pool(cards.without(card, cards[card].min(spent + parry)));
        let plays = |hand: &Cards| if parry > 0 { hand[card] == spent } else { hand[card] > 0 };
        let survives = |hand: &Cards| hand[card] >= parry && hand[card] + spent <= cards[card];
        let movers = movers.iter().enumerate().filter(|(_, hand)| plays(hand));
        let waiters = waiters.iter().enumerate().filter(|(_, hand)| survives(hand));
        Self {
            action,
            movers: movers.map(|(at, hand)| (at, next.index(hand.without(card, spent)))).collect(),
            waiters: waiters.map(|(at, hand)| (at, next.rank(hand.without(card, parry)))).collect(),
        }
    }
}

fn prior(cards: Cards, hands: &[Cards]) -> ByHand {
    let mut ways = ZEROS;
    ways.iter_mut().zip(hands).for_each(|(ways, &hand)| *ways = cards.ways_to_pick(hand) as f32);
    let total: f32 = ways.iter().sum();
    ways.map(|ways| ways / total)
}

/// For each hand of one fencer, in how many ways the other can hold each of its hands.
pub struct Pairings {
    rows: Vec<ByHand>,
    width: usize,
}

impl Pairings {
    pub fn new(cards: Cards, given: &[Cards], others: &[Cards]) -> Self {
        let row = |&hand: &Cards| {
            let (mut row, rest) = (ZEROS, cards - hand);
            row.iter_mut()
                .zip(others)
                .for_each(|(ways, &other)| *ways = rest.ways_to_pick(other) as f32);
            row
        };
        Self { rows: given.iter().map(row).collect(), width: others.len() }
    }

    /// Turns weights on the given fencer's hands into the weight that each hand of the other meets.
    /// The solver spends most of its time here, so sums stay in vector registers.
    pub fn meet(&self, weights: impl Iterator<Item = (usize, f32)>) -> ByHand {
        const LANES: usize = 16;
        let (mut terms, mut count) = ([(&ZEROS, 0.0); 128], 0);
        for (hand, weight) in weights {
            terms[count] = (&self.rows[hand], weight);
            count += usize::from(weight > 0.0);
        }
        let mut met = ZEROS;
        let chunks = met.as_chunks_mut::<LANES>().0.iter_mut().take(self.width.div_ceil(LANES));
        for (index, chunk) in chunks.enumerate() {
            let mut sums = [0.0; LANES];
            for (row, weight) in &terms[..count] {
                let ways = &row.as_chunks::<LANES>().0[index];
                sums.iter_mut().zip(ways).for_each(|(sum, ways)| *sum += weight * ways);
            }
            *chunk = sums;
        }
        met
    }
}
