//! Stones that touch: the impulse solver of the reference's physics engine.

use super::Vec2;
use super::board::{SLOTS, slots};
use super::sheet::{STONE_DIAMETER, STONE_RADIUS};

/// Overlap that the position correction leaves alone.
const SLOP: f32 = 0.005;

/// The stones of one generation, and how thoroughly its engine solves their contacts.
pub struct Granite {
    inverse_mass: f32,
    inverse_inertia: f32,
    friction: f32,
    /// A slower approach does not bounce.
    bounce_threshold: f32,
    velocity_passes: usize,
    position_passes: usize,
}

impl Granite {
    pub const FCV1: Self = Self::of_mass(19.96);
    pub const DC1: Self = Self {
        friction: super::dc1::DECELERATION,
        bounce_threshold: 1.0,
        velocity_passes: 10,
        position_passes: 10,
        ..Self::of_mass(10.0 * std::f32::consts::PI * STONE_RADIUS * STONE_RADIUS)
    };

    const fn of_mass(mass: f32) -> Self {
        Self {
            inverse_mass: 1.0 / mass,
            inverse_inertia: 1.0 / (mass * (0.5 * STONE_RADIUS * STONE_RADIUS)),
            friction: 0.2,
            bounce_threshold: 0.0,
            velocity_passes: 8,
            position_passes: 3,
        }
    }
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Body {
    pub position: Vec2,
    pub velocity: Vec2,
    pub spin: f32,
}

impl Body {
    #[inline]
    pub fn touches(&self, other: &Self) -> bool {
        (other.position - self.position).length_squared() <= STONE_DIAMETER * STONE_DIAMETER
    }
}

/// What [`Contacts::resolve`] comes to when only two stones touch: they swap their normal
/// velocities, and friction works against the slip between their rims.
#[inline]
pub fn bounce(granite: &Granite, a: &mut Body, b: &mut Body) {
    let normal = direction(b.position - a.position);
    // The stones overlap, so they meet nearer to their centres than their rims are.
    let arm = 0.5 * (b.position - a.position).dot(normal);
    let spin_per_rub = arm * (2.0 / (STONE_RADIUS * STONE_RADIUS));
    let relative = b.velocity - a.velocity;
    let closing = -relative.dot(normal);
    let push = if closing > granite.bounce_threshold { closing } else { 0.5 * closing };
    let slip = relative.dot(normal.left()) - (a.spin + b.spin) * arm;
    let rub = (-slip / (2.0 + 2.0 * arm * spin_per_rub))
        .max(-granite.friction * push)
        .min(granite.friction * push);
    let change = normal * push + normal.left() * rub;
    let spin_change = rub * spin_per_rub;
    (a.velocity, a.spin) = (a.velocity - change, a.spin - spin_change);
    (b.velocity, b.spin) = (b.velocity + change, b.spin - spin_change);
}

#[inline]
fn direction(offset: Vec2) -> Vec2 {
    let length = offset.length();
    if length > f32::EPSILON { offset * (1.0 / length) } else { Vec2::new(1.0, 0.0) }
}

#[derive(Clone, Copy)]
struct Contact {
    granite: &'static Granite,
    pair: [usize; 2],
    normal: Vec2,
    arms: [Vec2; 2],
    /// The normal speed at which the stones must part.
    rebound: f32,
    normal_impulse: f32,
    tangent_impulse: f32,
}

impl Contact {
    fn new(granite: &'static Granite, pair: [usize; 2], bodies: &[Body; SLOTS]) -> Self {
        let [a, b] = pair.map(|slot| bodies[slot].position);
        let normal = direction(b - a);
        let point = ((a + normal * STONE_RADIUS) + (b - normal * STONE_RADIUS)) * 0.5;
        let arms = [point - a, point - b];
        let contact = Self {
            granite,
            pair,
            normal,
            arms,
            rebound: 0.0,
            normal_impulse: 0.0,
            tangent_impulse: 0.0,
        };
        let closing = -contact.speed_along(normal, bodies);
        Self { rebound: if closing > granite.bounce_threshold { closing } else { 0.0 }, ..contact }
    }

    fn tangent(&self) -> Vec2 {
        Vec2::new(self.normal.y, -self.normal.x)
    }

    fn speed_along(&self, axis: Vec2, bodies: &[Body; SLOTS]) -> f32 {
        let [a, b] = self.pair.map(|slot| bodies[slot]);
        (b.velocity + self.arms[1].left() * b.spin - a.velocity - self.arms[0].left() * a.spin)
            .dot(axis)
    }

    fn mass_along(&self, axis: Vec2) -> f32 {
        let [a, b] = self.arms.map(|arm| arm.cross(axis));
        let Granite { inverse_mass: mass, inverse_inertia: inertia, .. } = self.granite;
        1.0 / (mass + mass + inertia * a * a + inertia * b * b)
    }

    fn apply(&self, impulse: Vec2, bodies: &mut [Body; SLOTS]) {
        for ((slot, arm), sign) in self.pair.into_iter().zip(self.arms).zip([-1.0, 1.0]) {
            bodies[slot].velocity += impulse * (sign * self.granite.inverse_mass);
            bodies[slot].spin += sign * self.granite.inverse_inertia * arm.cross(impulse);
        }
    }

    fn relax(&mut self, bodies: &mut [Body; SLOTS]) {
        let (normal, tangent) = (self.normal, self.tangent());
        let limit = self.granite.friction * self.normal_impulse;
        let wanted =
            self.tangent_impulse - self.mass_along(tangent) * self.speed_along(tangent, bodies);
        let total = wanted.min(limit).max(-limit);
        self.apply(tangent * (total - self.tangent_impulse), bodies);
        self.tangent_impulse = total;

        let excess = self.speed_along(normal, bodies) - self.rebound;
        let total = (self.normal_impulse - self.mass_along(normal) * excess).max(0.0);
        self.apply(normal * (total - self.normal_impulse), bodies);
        self.normal_impulse = total;
    }
}

/// The pairs that touch in the current step.
#[derive(Default)]
pub struct Contacts(Vec<Contact>);

impl Contacts {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        self.0.iter().map(|contact| contact.pair)
    }

    /// Finds the touching pairs among `in_play` and changes their velocities and spins.
    pub fn resolve(&mut self, granite: &'static Granite, bodies: &mut [Body; SLOTS], in_play: u16) {
        let previous = std::mem::take(&mut self.0);
        for a in slots(in_play) {
            for b in slots(in_play).filter(|&b| b > a && bodies[a].touches(&bodies[b])) {
                let mut contact = Contact::new(granite, [a, b], bodies);
                if let Some(old) = previous.iter().find(|old| old.pair == contact.pair) {
                    contact.normal_impulse = old.normal_impulse;
                    contact.tangent_impulse = old.tangent_impulse;
                }
                self.0.push(contact);
            }
        }
        for contact in &self.0 {
            let carried = contact.normal * contact.normal_impulse
                + contact.tangent() * contact.tangent_impulse;
            contact.apply(carried, bodies);
        }
        for _ in 0..granite.velocity_passes {
            self.0.iter_mut().for_each(|contact| contact.relax(bodies));
        }
    }

    /// Pushes deeply overlapping stones apart.
    pub fn separate(&self, granite: &Granite, bodies: &mut [Body; SLOTS]) {
        for _ in 0..granite.position_passes {
            let mut deepest = 0.0_f32;
            for [a, b] in self.pairs() {
                let offset = bodies[b].position - bodies[a].position;
                let gap = offset.length() - STONE_DIAMETER;
                let shift = direction(offset) * (-0.5 * (0.2 * (gap + SLOP)).clamp(-0.2, 0.0));
                bodies[a].position -= shift;
                bodies[b].position += shift;
                deepest = deepest.min(gap);
            }
            if deepest >= -3.0 * SLOP {
                break;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn the_closed_form_agrees_with_the_solver() {
        let mut rng = crate::seed::rng(1);
        for granite in [&Granite::FCV1, &Granite::DC1].repeat(1000) {
            let (sin, cos) = rng.random_range(-1.5..1.5_f32).sin_cos();
            let velocity = Vec2::new(0.0, rng.random_range(0.01..4.0));
            let mut a = Body { velocity, spin: rng.random_range(-2.0..2.0), ..Body::default() };
            let mut b = Body {
                position: Vec2::new(sin, cos) * rng.random_range(0.26..0.29),
                ..Body::default()
            };
            let mut bodies = [Body::default(); SLOTS];
            bodies[..2].copy_from_slice(&[a, b]);
            Contacts::default().resolve(granite, &mut bodies, 0b11);
            bounce(granite, &mut a, &mut b);
            for (closed, solved) in [a, b].iter().zip(bodies) {
                assert!((closed.velocity - solved.velocity).length() < 1e-3);
                assert!((closed.spin - solved.spin).abs() < 1e-2);
            }
        }
    }
}
