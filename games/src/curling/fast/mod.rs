//! The search's simulator. Stones follow one tabulated path, and time jumps from contact to contact.

mod approach;
mod motion;
pub(super) mod table;

use arrayvec::ArrayVec;

use self::motion::{Motion, NEVER};
use self::table::Table;
use super::board::{SLOTS, slots};
use super::contact::{Body, bounce};
use super::rules::Rest;
use super::sheet::STONE_DIAMETER;
use super::{Board, Edition, Rules, Shot, dc1, ice};

const MAX_EVENTS: usize = 200;

/// `None` for what the table does not cover: a shot near its top speed, a spin that could add
/// much speed in a collision, or a pile-up that does not end.
pub fn simulate(rules: &Rules, board: &Board, thrown: usize, shot: Shot) -> Option<Rest> {
    let (table, speed) = (Table::of(rules.edition), shot.velocity.length());
    if !(speed > 0.01 && speed < table.ice.top_speed && shot.spin.abs() < 5.0) {
        return None;
    }
    let mut sheet =
        Sheet { rules, table, board: *board, movers: ArrayVec::new(), moved: 0, touched: 0 };
    // The ice acts once before the first move.
    let (velocity, spin) = if rules.edition == Edition::Dc1 {
        dc1::glide(
            shot.velocity,
            dc1::CURL * shot.turn().sign(),
            dc1::DECELERATION * table.ice.first_step,
        )
    } else {
        (shot.velocity * (1.0 - ice::deceleration(speed) * ice::STEP / speed), shot.spin)
    };
    sheet.push(thrown, &Body { position: table.ice.hack, velocity, spin }, 0.0);
    let front = slots(board.in_play).map(|slot| board.ys[slot]).fold(f32::MAX, f32::min);
    if board.in_play != 0 {
        sheet.predict(
            0,
            approach::before_line(sheet.table, &sheet.movers[0].motion, front - STONE_DIAMETER),
            0,
        );
    }
    for _ in 0..MAX_EVENTS {
        if !sheet.next_event() {
            return Some(sheet.rest());
        }
    }
    None
}

/// A stone that has been set in motion.
struct Mover {
    slot: usize,
    motion: Motion,
    /// When it crosses a side line that it would curl back from.
    exits_at: f32,
    /// Its next contact, if nothing else happens first.
    meets_at: f32,
    meets: usize,
    /// Since when it has been moving without a stop; `NEVER` once its stop has been dealt with.
    woke_at: f32,
}

struct Sheet<'a> {
    rules: &'a Rules,
    table: &'a Table,
    /// Where each stone stops if nothing else happens.
    board: Board,
    movers: ArrayVec<Mover, SLOTS>,
    moved: u16,
    touched: u16,
}

impl Sheet<'_> {
    /// Plays the earliest event, or returns false if there is none.
    fn next_event(&mut self) -> bool {
        let (mut first, mut time) = (0, NEVER);
        for (index, mover) in self.movers.iter().enumerate() {
            if mover.meets_at < time {
                (first, time) = (index, mover.meets_at);
            }
        }
        if self.rules.edition == Edition::Dc4Early && self.stop_before(time) {
            return true;
        }
        if time < NEVER {
            self.collide(self.movers[first].slot, self.movers[first].meets, time);
        }
        time < NEVER
    }

    fn collide(&mut self, a: usize, b: usize, now: f32) {
        match [a, b].map(|slot| self.body_in_play(slot, now)) {
            [Some(mut first), Some(mut second)] => {
                bounce(self.table.ice.granite, &mut first, &mut second);
                self.push(a, &first, now);
                self.push(b, &second, now);
                self.touched |= 1 << a | 1 << b;
            }
            [None, _] => self.board.remove(a),
            [_, None] => self.board.remove(b),
        }
        self.predict_after(1 << a | 1 << b, now + 1.0);
    }

    /// DC4-early's spin leak: a stone that stops hands its spin to the next one set in motion.
    /// Plays the earliest stop before `horizon`, or returns false if there is none.
    fn stop_before(&mut self, horizon: f32) -> bool {
        let awake = self.movers.iter_mut().filter(|mover| mover.woke_at < NEVER);
        let first = awake.min_by(|a, b| a.motion.stops_at.total_cmp(&b.motion.stops_at));
        let Some(stopper) = first.filter(|mover| mover.motion.stops_at < horizon) else {
            return false;
        };
        let (slot, now) = (stopper.slot, stopper.motion.stops_at.ceil());
        let woke_at = std::mem::replace(&mut stopper.woke_at, NEVER);
        let Some(Body { spin, .. }) = self.body_in_play(slot, now).filter(|body| body.spin != 0.0)
        else {
            return true;
        };
        let later = self.movers.iter().filter(|mover| (woke_at..NEVER).contains(&mover.woke_at));
        let heirs = later.filter_map(|mover| Some((mover, self.body_in_play(mover.slot, now)?)));
        if let Some((heir, body)) = heirs.min_by(|a, b| a.0.woke_at.total_cmp(&b.0.woke_at)) {
            let heir = heir.slot;
            self.push(heir, &Body { spin, ..body }, now);
            self.predict_after(1 << heir, now);
        }
        true
    }

    #[inline]
    fn body_in_play(&self, slot: usize, time: f32) -> Option<Body> {
        let position = self.board.get(slot)?;
        let Some(mover) = self.movers.iter().find(|mover| mover.slot == slot) else {
            return Some(Body { position, ..Body::default() });
        };
        let rest_decay = match self.rules.edition {
            Edition::Dc1 => 1e3,
            Edition::Dc3 | Edition::Dc4 => ice::spin_decay(0.0) * ice::STEP,
            Edition::Dc4Early => 0.0,
        };
        let body = mover.motion.body_at(self.table, time, rest_decay);
        (time < mover.exits_at && !self.rules.removes_at_once(body.position)).then_some(body)
    }

    /// Starts a stone on a new path.
    #[inline]
    fn push(&mut self, slot: usize, body: &Body, now: f32) {
        let motion = Motion::start(self.table, body, now);
        let limit = self.rules.side_limit();
        let exits_at =
            approach::side_exit(self.table, &motion, body.velocity, body.position, now, limit);
        self.board.place(slot, motion.end());
        self.moved |= 1 << slot;
        let new = Mover { slot, motion, exits_at, meets_at: NEVER, meets: slot, woke_at: now };
        match self.movers.iter_mut().find(|mover| mover.slot == slot) {
            Some(old) => *old = Mover { woke_at: old.woke_at.min(now), ..new },
            None => self.movers.push(new),
        }
    }

    /// Renews every prediction that involved one of the `changed` stones.
    #[inline]
    fn predict_after(&mut self, changed: u16, from: f32) {
        let mut renewed = 0;
        for index in 0..self.movers.len() {
            let Mover { slot, meets, .. } = self.movers[index];
            if changed & (1 << slot | 1 << meets) != 0 {
                self.predict(index, from, renewed);
                renewed |= 1 << slot;
            }
        }
    }

    /// Finds a mover's next contact. The `covered` stones have just looked for one with it.
    fn predict(&mut self, index: usize, from: f32, covered: u16) {
        let Mover { slot, ref motion, .. } = self.movers[index];
        let (mut meets_at, mut meets) = (NEVER, slot);
        let mut consider = |other: usize, other_motion: &Motion| {
            let time = approach::contact(self.table, motion, other_motion, from, meets_at);
            if time < meets_at {
                (meets_at, meets) = (time, other);
            }
        };
        if self.board.get(slot).is_some() {
            let unmoved = self.board.in_play & !self.moved;
            if unmoved != 0 && from < motion.stops_at {
                let near =
                    approach::near_path(&self.board, &motion.at(self.table, from), motion.end());
                slots(near & unmoved)
                    .for_each(|other| consider(other, &Motion::resting(self.board.at(other))));
            }
            let open = self.board.in_play & !covered & !(1 << slot);
            for other in self.movers.iter().filter(|other| open >> other.slot & 1 == 1) {
                consider(other.slot, &other.motion);
            }
        }
        (self.movers[index].meets_at, self.movers[index].meets) = (meets_at, meets);
    }

    fn rest(&mut self) -> Rest {
        for mover in &self.movers {
            if mover.exits_at < NEVER || self.rules.removes_at_once(mover.motion.end()) {
                self.board.remove(mover.slot);
            }
        }
        Rest { board: self.board, touched: self.touched }
    }
}
