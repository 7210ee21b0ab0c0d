//! The one free path. The ice is the same everywhere, so every gliding stone follows a piece of it,
//! turned, shifted and perhaps mirrored.
//!
//! Time is counted in steps left until the stone stops, and places are relative to where it stops.

use std::sync::LazyLock;

use crate::curling::contact::Granite;
use crate::curling::{Edition, Vec2, dc1, ice};

/// A slower stone would travel a fiftieth of a millimetre, and counts as stopped.
pub const MIN_SPEED: f32 = 1.0 / 256.0;

const STEPS_PER_CELL: usize = 64;
/// Speeds are indexed by their leading bits, which gives 128 rows to each doubling.
const SPEED_SHIFT: u32 = 16;
const ROWS_PER_SPIN: f32 = 256.0;

static FCV1: LazyLock<Table> = LazyLock::new(|| {
    Table::build(Ice {
        granite: &Granite::FCV1,
        hack: Vec2::ZERO,
        first_step: ice::STEP,
        deceleration: ice::deceleration,
        turn_rate: ice::turn_rate,
        spin_decay: ice::spin_decay,
        top_speed: 7.0,
        steps_per_root_metre: 4650.0,
        curl_margin: 0.006e-6,
        pair_acceleration: 0.39e-6,
        stride: 64.0,
    })
});

static DC1: LazyLock<Table> = LazyLock::new(|| {
    Table::build(Ice {
        granite: &Granite::DC1,
        hack: dc1::ORIGIN + dc1::HACK,
        first_step: 0.5 * ice::STEP,
        deceleration: |_| dc1::DECELERATION,
        turn_rate: dc1::turn_rate,
        spin_decay: |_| 0.0,
        top_speed: 56.0,
        steps_per_root_metre: 408.0,
        curl_margin: 2.4e-6,
        pair_acceleration: 24.2e-6,
        stride: 5.0,
    })
});

/// One generation's laws, and bounds that follow from them.
pub struct Ice {
    pub granite: &'static Granite,
    /// Where a stone starts.
    pub hack: Vec2,
    /// For how long the ice acts before the first move.
    pub first_step: f32,
    deceleration: fn(f32) -> f32,
    turn_rate: fn(f32) -> f32,
    spin_decay: fn(f32) -> f32,
    /// Of a throw. The table goes a seventh further, for what spin can add in a collision.
    pub top_speed: f32,
    /// A draw's time grows about as the root of its length.
    pub steps_per_root_metre: f32,
    /// Bounds how much a lone stone's curl can add to its present acceleration, in metres a step².
    pub curl_margin: f32,
    /// Bounds the acceleration between two moving stones.
    pub pair_acceleration: f32,
    /// Steps in which a stone cannot cross a side line by much and come back.
    pub stride: f32,
}

pub struct Table {
    pub ice: Ice,
    /// The path with counter-clockwise spin.
    pub curved: Track,
    /// The path once the spin has run out.
    pub straight: Track,
    by_speed: Vec<Future>,
    steps_by_spin: Vec<f32>,
}

/// What lies ahead of a stone that has some speed.
#[derive(Clone, Copy)]
pub struct Future {
    pub steps: f32,
    /// The spin that the ice would take until it stops.
    pub spin: f32,
}

/// Position, velocity and acceleration, in metres and steps.
#[derive(Clone, Copy, Default)]
pub struct Point {
    pub position: Vec2,
    pub velocity: Vec2,
    pub acceleration: Vec2,
}

/// A parabola for each cell of steps.
pub struct Track(Vec<[Vec2; 3]>);

impl Track {
    fn fit(places: &[[f64; 2]]) -> Self {
        let half = STEPS_PER_CELL / 2;
        let parabola = |cell: &[[f64; 2]]| {
            let [x, y] = [0, 1].map(|axis| {
                let [start, middle, end] = [0, half, 2 * half].map(|step| cell[step][axis]);
                let bend = (start - 2.0 * middle + end) / (2 * half * half) as f64;
                [start, (middle - start) / half as f64 - bend * half as f64, bend]
            });
            [0, 1, 2].map(|power| Vec2::new(x[power] as f32, y[power] as f32))
        };
        Self(places.windows(STEPS_PER_CELL + 1).step_by(STEPS_PER_CELL).map(parabola).collect())
    }

    /// The velocity is that of the step which starts here.
    #[inline]
    pub fn at(&self, steps_left: f32) -> Point {
        let cell = (steps_left as u32 as usize / STEPS_PER_CELL).min(self.0.len() - 1);
        let within = steps_left - (cell * STEPS_PER_CELL) as i32 as f32;
        let [start, slope, bend] = self.0[cell];
        Point {
            position: start + (slope + bend * within) * within,
            velocity: bend * (1.0 - 2.0 * within) - slope,
            acceleration: bend * 2.0,
        }
    }
}

impl Table {
    #[inline]
    pub fn of(edition: Edition) -> &'static Self {
        if edition == Edition::Dc1 { &DC1 } else { &FCV1 }
    }

    /// `speed` is at least [`MIN_SPEED`], and within the table.
    #[inline]
    pub fn future(&self, speed: f32) -> Future {
        let bits = speed.to_bits() - MIN_SPEED.to_bits();
        let row = (bits >> SPEED_SHIFT) as usize;
        let fraction = (bits % (1 << SPEED_SHIFT)) as f32 / (1 << SPEED_SHIFT) as f32;
        let (low, high) = (self.by_speed[row], self.by_speed[row + 1]);
        Future {
            steps: mix(low.steps, high.steps, fraction),
            spin: mix(low.spin, high.spin, fraction),
        }
    }

    /// The steps left at the point from which the ice would still take `spin`.
    #[inline]
    pub fn steps_for_spin(&self, spin: f32) -> f32 {
        let place = spin * ROWS_PER_SPIN;
        let row = (place as u32 as usize).min(self.steps_by_spin.len() - 2);
        mix(self.steps_by_spin[row], self.steps_by_spin[row + 1], place - row as i32 as f32)
    }

    /// Runs the reference's recurrence once in double precision, and reads it backwards.
    fn build(laws: Ice) -> Self {
        let (step, max_speed) = (f64::from(ice::STEP), laws.top_speed * 8.0 / 7.0);
        let slower =
            |speed: &f64| Some(speed - f64::from((laws.deceleration)(*speed as f32)) * step);
        let speeds = std::iter::successors(Some(f64::from(max_speed) + 0.1), slower);
        let mut speeds: Vec<_> = speeds.take_while(|&speed| speed > 0.0).chain([0.0]).collect();
        speeds.reverse();

        let (mut curved, mut straight, mut spins) = (vec![[0.0; 2]], vec![[0.0; 2]], vec![0.0]);
        let mut heading = 0.0;
        for (earlier, &speed) in speeds[1..].iter().enumerate() {
            heading -= f64::from((laws.turn_rate)(speed as f32)) * step;
            let ([x, y], (sin, cos)) = (curved[earlier], heading.sin_cos());
            curved.push([x - speed * step * cos, y - speed * step * sin]);
            straight.push([straight[earlier][0] - speed * step, 0.0]);
            spins.push(spins[earlier] + f64::from((laws.spin_decay)(speed as f32)) * step);
        }

        let rows = (MIN_SPEED.to_bits()..=max_speed.to_bits()).step_by(1 << SPEED_SHIFT);
        let future = |bits| {
            let steps = place_in(&speeds, f32::from_bits(bits).into());
            let [low, high] = [0, 1].map(|next| spins[steps as usize + next] as f32);
            Future { steps, spin: mix(low, high, steps.fract()) }
        };
        let spin_rows = (0..).map(|row| f64::from(row) / f64::from(ROWS_PER_SPIN));
        let spin_rows = spin_rows.take_while(|&spin| spin < spins[spins.len() - 1]);
        let mut steps_by_spin: Vec<_> = spin_rows.map(|spin| place_in(&spins, spin)).collect();
        // Where spin never runs out there are no rows.
        steps_by_spin.resize(steps_by_spin.len().max(2), 0.0);
        Self {
            ice: laws,
            curved: Track::fit(&curved),
            straight: Track::fit(&straight),
            by_speed: rows.map(future).collect(),
            steps_by_spin,
        }
    }
}

#[inline]
fn mix(low: f32, high: f32, fraction: f32) -> f32 {
    low + (high - low) * fraction
}

/// The fractional index at which ascending `values` reach `value`.
fn place_in(values: &[f64], value: f64) -> f32 {
    let low = values.partition_point(|&other| other <= value) - 1;
    (low as f64 + (value - values[low]) / (values[low + 1] - values[low])) as f32
}
