//! The referee's simulator: the reference's 32-bit steps, one by one.

use arrayvec::ArrayVec;

use super::board::{SLOTS, slots};
use super::contact::{Body, Contacts, Granite};
use super::rules::Rest;
use super::{Board, Edition, Rules, Shot, Vec2, dc1, ice};

/// DC3 simulates around the middle of the sheet, which changes the rounding.
const DC3_ORIGIN: Vec2 = Vec2::new(0.0, 21.0315);

pub fn simulate(rules: &Rules, board: &Board, thrown: usize, shot: Shot) -> Rest {
    simulate_watched(rules, board, thrown, shot, |_, _, _| {})
}

/// After every step, `watch` is told the time, and the slot and state of each moving stone.
pub fn simulate_watched(
    rules: &Rules,
    board: &Board,
    thrown: usize,
    shot: Shot,
    watch: impl FnMut(f32, usize, Body),
) -> Rest {
    let origin = origin(rules);
    simulate_from(rules, board, |slot| board.at(slot) - origin, thrown, shot, watch)
}

fn origin(rules: &Rules) -> Vec2 {
    match rules.edition {
        Edition::Dc1 => dc1::ORIGIN,
        Edition::Dc3 => DC3_ORIGIN,
        Edition::Dc4 | Edition::Dc4Early => Vec2::ZERO,
    }
}

/// `start` gives each stone's place from the reference's own origin.
pub fn simulate_from(
    rules: &Rules,
    board: &Board,
    start: impl Fn(usize) -> Vec2,
    thrown: usize,
    shot: Shot,
    mut watch: impl FnMut(f32, usize, Body),
) -> Rest {
    let origin = origin(rules);
    let mut sheet = Sheet {
        rules,
        granite: if rules.edition == Edition::Dc1 { &Granite::DC1 } else { &Granite::FCV1 },
        share_of_step: 0.5,
        bodies: [Body::default(); SLOTS],
        in_play: board.in_play | 1 << thrown,
        awake: ArrayVec::from_iter([thrown]),
        touched: 0,
        contacts: Contacts::default(),
    };
    let (hack, shot) = match rules.edition {
        Edition::Dc1 => (dc1::HACK, Shot { spin: dc1::CURL * shot.turn().sign(), ..shot }),
        _ => (Vec2::ZERO - origin, shot),
    };
    for slot in slots(board.in_play) {
        sheet.bodies[slot].position = start(slot);
    }
    sheet.bodies[thrown] = Body { position: hack, velocity: shot.velocity, spin: shot.spin };
    for steps in 1u64.. {
        sheet.remove_leavers(origin);
        if sheet.is_at_rest() {
            break;
        }
        sheet.step();
        for &slot in &sheet.awake {
            let body = sheet.bodies[slot];
            watch(
                steps as f32 * rules.step,
                slot,
                Body { position: body.position + origin, ..body },
            );
        }
    }
    let moved = sheet.touched | 1 << thrown;
    let mut board = *board;
    slots(moved).for_each(|slot| board.place(slot, sheet.bodies[slot].position + origin));
    slots(!sheet.in_play).for_each(|slot| board.remove(slot));
    Rest { board, touched: sheet.touched }
}

struct Sheet<'a> {
    rules: &'a Rules,
    granite: &'static Granite,
    /// DC1's ice acts for half a step before the first move.
    share_of_step: f32,
    bodies: [Body; SLOTS],
    in_play: u16,
    /// The stones that the ice acts on, in the order in which they were set in motion.
    awake: ArrayVec<usize, SLOTS>,
    touched: u16,
    contacts: Contacts,
}

impl Sheet<'_> {
    fn remove_leavers(&mut self, origin: Vec2) {
        self.awake.retain(|&mut slot| {
            let leaves = self.rules.removes_at_once(self.bodies[slot].position + origin);
            self.in_play &= !(u16::from(leaves) << slot);
            !leaves
        });
    }

    fn is_at_rest(&self) -> bool {
        self.awake.iter().map(|&slot| &self.bodies[slot]).all(|body| match self.rules.edition {
            // The spin's sign is not ignored here: the reference has no `abs`.
            Edition::Dc3 => {
                body.velocity.length_squared() <= f32::EPSILON && body.spin <= f32::EPSILON
            }
            Edition::Dc1 | Edition::Dc4 | Edition::Dc4Early => {
                body.velocity.length() <= f32::EPSILON
            }
        })
    }

    fn step(&mut self) {
        if self.rules.edition == Edition::Dc4Early {
            self.glide_with_leak();
        } else {
            let loss = dc1::DECELERATION * self.rules.step * self.share_of_step;
            self.share_of_step = 1.0;
            self.awake.retain(|&mut slot| {
                let body = &mut self.bodies[slot];
                (body.velocity, body.spin) = match self.rules.edition {
                    Edition::Dc1 => dc1::glide(body.velocity, body.spin, loss),
                    _ => glide(body, self.rules.step),
                };
                body.velocity != Vec2::ZERO || body.spin != 0.0
            });
        }
        if !self.contacts.is_empty() || self.any_touch() {
            self.collide();
        }
        for &slot in &self.awake {
            let body = &mut self.bodies[slot];
            body.position += body.velocity * self.rules.step;
        }
        self.contacts.separate(self.granite, &mut self.bodies);
    }

    /// DC4-early drops a stopped stone from the list that it is walking, so the stone that moves
    /// up gets the stopped one's spin and misses its turn, and the last one has two.
    fn glide_with_leak(&mut self) {
        let mut walked = self.awake.clone();
        for place in 0..walked.len() {
            let slot = walked[place];
            let had_spin = self.bodies[slot].spin.abs() > f32::EPSILON;
            let (velocity, spin) = glide(&self.bodies[slot], self.rules.step);
            self.bodies[slot].velocity = velocity;
            if velocity.length() <= f32::EPSILON {
                self.awake.retain(|&mut other| other != slot);
                walked[..self.awake.len()].copy_from_slice(&self.awake);
            }
            if had_spin {
                self.bodies[walked[place]].spin = spin;
            }
        }
    }

    fn any_touch(&self) -> bool {
        self.awake.iter().any(|&a| {
            slots(self.in_play & !(1 << a)).any(|b| self.bodies[a].touches(&self.bodies[b]))
        })
    }

    fn collide(&mut self) {
        self.contacts.resolve(self.granite, &mut self.bodies, self.in_play);
        for slot in self.contacts.pairs().flatten() {
            self.touched |= 1 << slot;
            if !self.awake.contains(&slot) {
                self.awake.push(slot);
            }
        }
    }
}

/// The velocity and spin after one step on the ice.
fn glide(body: &Body, step: f32) -> (Vec2, f32) {
    let speed = body.velocity.length();
    let spinning = body.spin.abs() > f32::EPSILON;
    let slower = speed - ice::deceleration(speed) * step;
    let velocity = if slower > 0.0 {
        let turn = if spinning { ice::turn_rate(speed).copysign(body.spin) * step } else { 0.0 };
        let (heading, (sin, cos)) = (body.velocity * (1.0 / speed), turn.sin_cos());
        heading * (slower * cos) + heading.left() * (slower * sin)
    } else {
        Vec2::ZERO
    };
    let decay = ice::spin_decay(speed) * step;
    let spin =
        if body.spin.abs() > decay { body.spin - decay * body.spin / body.spin.abs() } else { 0.0 };
    (velocity, spin)
}
