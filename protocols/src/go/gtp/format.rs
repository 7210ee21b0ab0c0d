//! Analysis as the GUIs read it. They split at single spaces and take everything after `pv` as the
//! variation, so nothing is printed that was not asked for.

use shiai_games::go::analysis::{Analysis, Candidate, Decision, Estimate, Ownership, Prediction};
use shiai_games::go::{Color, Game, Move, Size};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Leela,
    Kata,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Extras {
    pub ownership: bool,
    pub ownership_stdev: bool,
    pub moves_ownership: bool,
    pub moves_ownership_stdev: bool,
    root_info: bool,
    pv_visits: bool,
    pv_edge_visits: bool,
    no_result: bool,
}

impl Extras {
    pub fn switch(&mut self, key: &str) -> Option<&mut bool> {
        Some(match key {
            "ownership" => &mut self.ownership,
            "ownershipStdev" => &mut self.ownership_stdev,
            "movesOwnership" => &mut self.moves_ownership,
            "movesOwnershipStdev" => &mut self.moves_ownership_stdev,
            "rootInfo" => &mut self.root_info,
            "pvVisits" => &mut self.pv_visits,
            "pvEdgeVisits" => &mut self.pv_edge_visits,
            "noResultValue" => &mut self.no_result,
            _ => return None,
        })
    }
}

#[derive(Clone, Copy)]
pub(super) struct Style {
    pub dialect: Dialect,
    pub size: Size,
    pub extras: Extras,
}

impl Style {
    /// All candidates on one line.
    pub fn info(&self, analysis: &Analysis) -> String {
        let candidates = analysis.candidates.iter().enumerate();
        let mut line =
            joined(candidates.map(|(order, candidate)| self.candidate(order, candidate)));
        if self.extras.root_info {
            line += &format!(" rootInfo {}", kata_estimate(&analysis.root));
        }
        let wanted = [self.extras.ownership, self.extras.ownership_stdev];
        line + &ownership("ownership", analysis.ownership.as_ref(), wanted)
    }

    fn candidate(&self, order: usize, candidate: &Candidate) -> String {
        let Candidate { mv, estimate, prior, winrate_bound, utility_bound, variation, .. } =
            candidate;
        let figures = match self.dialect {
            Dialect::Leela => {
                let [winrate, prior, bound] = [estimate.winrate, *prior, *winrate_bound]
                    .map(|share| (share * 10_000.0).round() as u32);
                format!("visits {} winrate {winrate} prior {prior} lcb {bound}", estimate.visits)
            }
            Dialect::Kata => {
                let void = self
                    .extras
                    .no_result
                    .then(|| format!(" noResultValue {:.6}", estimate.no_result));
                format!(
                    "{}{} prior {prior:.6} lcb {winrate_bound:.6} utilityLcb {utility_bound:.6}",
                    kata_estimate(estimate),
                    void.unwrap_or_default()
                )
            }
        };
        let pv = vertices(self.size, variation.iter().map(|&(mv, _)| mv));
        let mut text =
            format!("info move {} {figures} order {order} pv {pv}", self.size.vertex(*mv));
        for (key, wanted) in
            [("pvVisits", self.extras.pv_visits), ("pvEdgeVisits", self.extras.pv_edge_visits)]
        {
            if wanted {
                text += &format!(
                    " {key} {}",
                    joined(variation.iter().map(|(_, visits)| visits.to_string()))
                );
            }
        }
        let wanted = [self.extras.moves_ownership, self.extras.moves_ownership_stdev];
        text + &ownership("movesOwnership", candidate.ownership.as_ref(), wanted)
    }
}

fn kata_estimate(estimate: &Estimate) -> String {
    let Estimate { visits, winrate, lead, score, score_stdev, utility, .. } = estimate;
    format!(
        "visits {visits} utility {utility:.6} winrate {winrate:.6} scoreMean {lead:.3} \
         scoreStdev {score_stdev:.3} scoreLead {lead:.3} scoreSelfplay {score:.3}"
    )
}

fn ownership(key: &str, ownership: Option<&Ownership>, wanted: [bool; 2]) -> String {
    let lists =
        ownership.into_iter().flat_map(|Ownership { mean, stdev }| [("", mean), ("Stdev", stdev)]);
    let print = |((suffix, values), _): ((&str, &Vec<f32>), bool)| {
        format!(" {key}{suffix} {}", joined(values.iter().map(|value| format!("{value:.3}"))))
    };
    lists.zip(wanted).filter(|&(_, wanted)| wanted).map(print).collect()
}

fn joined(words: impl Iterator<Item = String>) -> String {
    words.collect::<Vec<_>>().join(" ")
}

pub(super) fn vertices(size: Size, moves: impl Iterator<Item = Move>) -> String {
    joined(moves.map(|mv| size.vertex(mv)))
}

pub(in crate::go) fn decision(size: Size, decision: Decision) -> String {
    match decision {
        Decision::Play(mv) => size.vertex(mv),
        Decision::Resign => "resign".into(),
    }
}

/// A line for each row, each after a line feed.
pub(super) fn grid(size: Size, cells: impl Iterator<Item = String>) -> String {
    cells
        .collect::<Vec<_>>()
        .chunks(size.columns())
        .map(|row| format!("\n{}", row.join(" ")))
        .collect()
}

/// Each point's chance, `None` where it is illegal, and that of a pass.
pub(super) fn policy(size: Size, prediction: &Prediction) -> (Vec<Option<f32>>, f32) {
    let (mut points, mut pass) = (vec![None; size.area()], 0.0);
    for &(mv, chance) in &prediction.policy {
        match mv {
            Move::Place(point) => points[size.index(point)] = Some(chance),
            Move::Pass => pass = chance,
        }
    }
    (points, pass)
}

/// From White's side, with -1 for what the net does not predict.
pub(super) fn raw_net(game: &Game, symmetry: u8, prediction: &Prediction) -> String {
    let Prediction { win, loss, no_result, lead, score, score_squared, uncertainty, .. } =
        *prediction;
    let (size, sign) = (game.size(), -game.to_move().sign());
    let (win, loss) = if game.to_move() == Color::White { (win, loss) } else { (loss, win) };
    let (lead, score) = (sign * lead, sign * score);
    let [time_left, value_error, score_error] = uncertainty.unwrap_or([-1.0; 3]);
    let (points, pass) = policy(size, prediction);
    let cell =
        |chance: &Option<f32>| chance.map_or("     NAN".into(), |chance| format!("{chance:.6}"));
    let policy = grid(size, points.iter().map(cell));
    let ownership =
        grid(size, prediction.ownership.iter().map(|share| format!("{:.7}", sign * share)));
    format!(
        "symmetry {symmetry}\nwhiteWin {win:.6}\nwhiteLoss {loss:.6}\nnoResult {no_result:.6}\n\
         whiteLead {lead:.3}\nwhiteScoreSelfplay {score:.3}\nwhiteScoreSelfplaySq {score_squared:.3}\n\
         varTimeLeft {time_left:.3}\nshorttermWinlossError {value_error:.3}\n\
         shorttermScoreError {score_error:.3}\npolicy{policy}\npolicyPass {pass:.6}\n\
         whiteOwnership{ownership}\n"
    )
}

/// Leela Zero's, in thousandths.
pub(super) fn heatmap(size: Size, prediction: &Prediction) -> String {
    let (points, pass) = policy(size, prediction);
    let rows =
        grid(size, points.iter().map(|chance| format!("{:3.0}", 1000.0 * chance.unwrap_or(0.0))));
    format!("{rows}\npass: {:.0}\nwinrate: {:.6}", 1000.0 * pass, prediction.win)
}

/// The best few moves, labelled with their win rates.
pub(super) fn gogui_graphics(game: &Game, analysis: &Analysis) -> String {
    let placements =
        analysis.candidates.iter().filter(|candidate| candidate.mv != Move::Pass).take(8);
    let labels = placements
        .map(|c| format!("{} {:.0}", game.size().vertex(c.mv), 100.0 * c.estimate.winrate));
    let Estimate { winrate, lead, .. } = analysis.root;
    let mover = game.to_move().name();
    format!("LABEL {}\nTEXT {mover} wins {:.0}%, lead {lead:+.1}", joined(labels), 100.0 * winrate)
}
