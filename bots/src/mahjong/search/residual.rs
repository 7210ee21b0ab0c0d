//! The residual net: how much better than the search's value an action turns out to be.

use shiai_games::mahjong::{
    Action, Candidate, Hand, KINDS, Kind, Kinds, Meld, Pattern, Phase, Shape, others,
};
use shiai_models::{Contract, Model, ModelError, Tensor};

use super::appraisal::Appraiser;
use super::choice::{Choice, draws_before_ours};
use super::lanes::Exit;
use super::signs::depth;

pub const FEATURES: usize = 56;

pub const CONTRACT: Contract = Contract {
    game: "mahjong",
    net: "residual",
    feature_version: 1,
    inputs: &[("features", &[None, Some(FEATURES)])],
    outputs: &[("residual", &[None, Some(1)])],
};

/// In ranks. Self-play tries no action that the search puts further behind its first choice, so
/// the net is not asked about one.
pub const MARGIN: f32 = 0.04;

/// An action's value is `lost + safe * (kept + residual)`.
#[derive(Clone, Copy)]
pub struct Prospect {
    pub features: [f32; FEATURES],
    /// The chance of dealing in at once, times the value then; and the chance of not doing so.
    pub lost: f32,
    pub safe: f32,
    pub kept: f32,
}

/// Adds the net's opinion to the search's.
pub fn correct(
    model: &Model,
    choice: &Choice,
    candidates: &mut [Candidate],
) -> Result<(), ModelError> {
    let best = candidates.iter().map(|it| it.value).fold(f32::MIN, f32::max);
    let near = |candidate: &Candidate| candidate.value >= best - MARGIN;
    let prospects: Vec<_> =
        candidates.iter().map(|it| near(it).then(|| prospect(choice, it)).flatten()).collect();
    let rows: Vec<_> = prospects.iter().flatten().flat_map(|it| it.features).collect();
    if rows.is_empty() {
        return Ok(());
    }
    let output = model.run(vec![Tensor::new([rows.len() / FEATURES, FEATURES], rows)])?;
    let mut residuals = output[0].data.iter();
    let shifts: Vec<_> = prospects
        .iter()
        .map(|it| it.as_ref().and_then(|it| Some(it.safe * residuals.next()?)))
        .collect();
    // The other actions keep their distance from the search's first choice.
    let judged =
        candidates.iter().zip(&shifts).filter_map(|(it, shift)| Some((it.value, (*shift)?)));
    let usual = judged.max_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, shift)| shift);
    for (candidate, shift) in candidates.iter_mut().zip(shifts) {
        if !matches!(candidate.action, Action::Win | Action::NineTerminals) {
            candidate.value += shift.unwrap_or(usual);
        }
    }
    Ok(())
}

/// `None` for an action that is valued by rule.
pub fn prospect(choice: &Choice, candidate: &Candidate) -> Option<Prospect> {
    let Choice { view, outlook, .. } = choice;
    let discard = candidate.action.discarded().or(candidate.then);
    if discard.is_none() && candidate.action != Action::Pass {
        return None;
    }
    let call = if let Action::Call(meld) = candidate.action { Some(meld) } else { None };
    let appraiser = Appraiser::new(*view, outlook, call);
    let hand = appraiser.root().without(discard.as_slice());
    let risk = discard.map_or(Exit::default(), |tile| outlook.discards[tile.kind()]);
    let (lost, safe) = (risk.worth.now(true), (1.0 - risk.chance.now(true)).max(0.1));
    let kept = (candidate.value - lost) / safe;

    let (table, stakes) = (view.table, choice.stakes);
    let [small_win, large_win] = [480, 2000].map(|base| stakes.win(base, 0) - stakes.aborted);
    let loss =
        stakes.aborted - stakes.setbacks[0].deal_in.iter().map(|it| it[3]).sum::<f32>() / 3.0;
    // All that is at stake grows and shrinks with this, and the net's output is in its units.
    let scale = ((large_win + loss) / 2.0).max(0.02);
    let fold = outlook.fold(&hand, outlook.turns).now(appraiser.closed);
    let gain = ((kept - fold) / scale).clamp(0.0, 3.0);
    let ready = choice.reading.ready.map(|ready| ready.now(true));
    let riichi = candidate.action == Action::Riichi || table.phase == Phase::Declared;
    let passing = f32::from(discard.is_none());
    let situation = [
        scale,
        small_win / scale,
        loss / scale,
        ((fold - stakes.aborted) / scale).clamp(-3.0, 3.0),
        f32::from(table.draws_left),
        f32::from(table.draws_left.min(16)),
        f32::from(table.standing.dealer == view.seat),
        others(view.seat).iter().filter(|&&seat| table.seats[seat].riichi).count() as f32,
        ready.iter().sum(),
        ready.into_iter().fold(0.0, f32::max),
        outlook.free.blind_discard.chance.now(true),
        outlook.free.overtaken.chance.now(true),
        choice.reading.alarms[0],
        gain,
        gain.sqrt(),
        f32::from(riichi),
        f32::from(call.is_some()),
        passing,
        passing * draws_before_ours(*view) as f32,
    ];
    let discarded = view.own().discarded | discard.iter().map(|tile| tile.kind()).collect();
    let parts = [
        &situation[..],
        &progress(choice, &appraiser, &hand, discarded),
        &makings(choice, &appraiser, &hand),
        &defence(choice, &hand),
    ];
    let features = parts.concat().try_into().expect("the parts make up the features");
    Some(Prospect { features, lost, safe, kept })
}

/// How near the hand is to a win.
fn progress(choice: &Choice, appraiser: &Appraiser, hand: &Hand, discarded: Kinds) -> [f32; 14] {
    let (shanten, useful) = Pattern::of(hand).useful();
    let width: f32 = useful.iter().map(|kind| choice.reading.draw(kind)).sum();
    let waits = appraiser.waits(hand, if shanten == 0 { useful } else { Kinds::NONE });
    let at = |wanted: i8| f32::from(shanten == wanted);
    let calls = appraiser.melds.iter().filter(|meld| meld.shape() != Shape::ClosedKan).count();
    [
        at(0),
        at(1),
        at(2),
        at(3),
        f32::from(shanten.max(3) - 3),
        at(0) * width,
        at(1) * width,
        f32::from(shanten > 1) * width,
        waits.silent.ron.chance.now(appraiser.closed),
        f32::from(shanten <= 1 && useful.meets(discarded)),
        f32::from(appraiser.closed),
        calls as f32,
        f32::from(appraiser.has_honour_set(hand)),
        f32::from(appraiser.dora_in(hand).min(5)),
    ]
}

/// What the hand could become beyond the search's reach.
fn makings(choice: &Choice, appraiser: &Appraiser, hand: &Hand) -> [f32; 17] {
    let (table, unseen) = (choice.view.table, &choice.reading.unseen);
    let value_honours = table.value_honours(choice.view.seat);
    let live = |kinds: Kinds| kinds.iter().map(|kind| f32::from(unseen[kind])).sum::<f32>();
    let held = |kinds: Kinds| kinds.iter().map(|it| f32::from(hand.counts()[it])).sum::<f32>();
    let pairs: Kinds = hand.pairs().iter().filter(|&kind| hand.counts()[kind] == 2).collect();
    let lone = |depths: &[u8]| {
        hand.isolated().iter().filter(|&kind| depths.contains(&depth(kind))).count() as f32
    };
    let joins = |step: usize, least: u8| {
        let joined = |&kind: &Kind| {
            let next = kind + step;
            kind % 9 + step < 9
                && next < KINDS
                && hand.kinds().contains(next)
                && depth(kind).min(depth(next)) >= least
        };
        hand.kinds().iter().filter(joined).count() as f32
    };
    let melded = appraiser.melds.iter().map(Meld::kinds).fold(Kinds::NONE, |a, b| a | b);
    // The tiles that stand in the way of a hand of these kinds alone.
    let strays =
        |aim: Kinds| if melded.is_within(aim) { held(Kinds::ALL - aim).min(6.0) } else { 6.0 };
    let flush =
        Kinds::SUITS.map(|suit| strays(suit | Kinds::HONOURS)).into_iter().fold(6.0, f32::min);
    let dora: Kinds = table.indicators.iter().map(|tile| tile.indicated()).collect();
    let simples = strays(Kinds::ALL - Kinds::ORPHANS);
    [
        live(pairs & value_honours),
        live(hand.isolated() & value_honours),
        live(hand.isolated() & (Kinds::HONOURS - value_honours)),
        lone(&[1]),
        lone(&[2]),
        lone(&[3, 4, 5]),
        (hand.isolated() & dora).len() as f32,
        (hand.kinds() & dora.neighbours()).len() as f32,
        pairs.len() as f32,
        f32::from(pairs.is_empty()),
        (hand.pairs() - pairs).len() as f32,
        joins(1, 2),
        joins(2, 1),
        live(hand.kinds().neighbours()),
        simples,
        simples.min(2.0),
        flush,
    ]
}

/// How safely the hand could be given up, now or later.
fn defence(choice: &Choice, hand: &Hand) -> [f32; 6] {
    let Choice { view, outlook, reading, .. } = choice;
    let risks = |threatened: bool| {
        let risk = |kind: Kind| {
            let chance = outlook.discards[kind].chance;
            let now = chance.now(true);
            if threatened { chance.threatened().now(true) - now } else { now }
        };
        let mut risks: Vec<_> = hand.tiles().map(|tile| risk(tile.kind())).collect();
        risks.sort_by(f32::total_cmp);
        let safest = |count: usize| {
            (0..count).map(|place| risks.get(place).or(risks.last()).unwrap_or(&0.0)).sum::<f32>()
        };
        [safest(1), safest(4)]
    };
    let proven = others(view.seat).map(|seat| {
        let safe = view.table.seats[seat].discarded;
        hand.tiles().filter(|tile| safe.contains(tile.kind())).count().min(3) as f32
    });
    let spent = |kind: &Kind| reading.unseen[*kind] <= 1 + u8::from(hand.pairs().contains(*kind));
    let honours = (hand.kinds() & Kinds::HONOURS).iter().filter(spent).count();
    let ([now, soon], [later, long]) = (risks(false), risks(true));
    [now, soon, later, long, proven.iter().sum(), honours as f32]
}
