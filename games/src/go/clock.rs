//! Time systems. All times are in seconds.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum TimeControl {
    #[default]
    Unlimited,
    Absolute {
        main: f64,
    },
    /// After the main time, `stones` moves in each period.
    Canadian {
        main: f64,
        period: f64,
        stones: u32,
    },
    /// After the main time, a period is lost whenever a move outlasts it.
    Byoyomi {
        main: f64,
        period: f64,
        periods: u32,
    },
    /// `cap` bounds the clock and `per_move` one move; either may be infinite.
    Fischer {
        main: f64,
        increment: f64,
        cap: f64,
        per_move: f64,
    },
}

/// One player's time.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clock {
    pub control: TimeControl,
    /// Of the main time, or in overtime of the current period.
    pub left: f64,
    /// 0 in main time; then the stones left in a Canadian period, or the byo-yomi periods left.
    pub overtime: u32,
}

impl Clock {
    pub fn new(control: TimeControl) -> Self {
        let left = match control {
            TimeControl::Unlimited => 0.0,
            TimeControl::Absolute { main }
            | TimeControl::Canadian { main, .. }
            | TimeControl::Byoyomi { main, .. }
            | TimeControl::Fischer { main, .. } => main,
        };
        let mut clock = Self { control, left, overtime: 0 };
        clock.enter_overtime_if_due();
        clock
    }

    /// Takes the controller's word for the time left, even if it never named the time system.
    pub fn set(&mut self, left: f64, overtime: u32) {
        if self.control == TimeControl::Unlimited && left > 0.0 {
            self.control = match overtime {
                0 => TimeControl::Absolute { main: left },
                stones => TimeControl::Canadian { main: 0.0, period: left, stones },
            };
        }
        // Where there is no main time, what is left can only be of a period.
        let reads_as_main_time = overtime == 0 && left > 0.0;
        let overtime = if reads_as_main_time { Self::new(self.control).overtime } else { overtime };
        (self.left, self.overtime) = (left, overtime);
        self.enter_overtime_if_due();
    }

    /// Charges one move.
    pub fn spend(&mut self, seconds: f64) {
        self.left -= seconds;
        self.enter_overtime_if_due();
        match self.control {
            TimeControl::Fischer { increment, cap, .. } => {
                self.left = (self.left + increment).min(cap);
            }
            TimeControl::Canadian { period, stones, .. } if self.overtime == 1 => {
                (self.left, self.overtime) = (period, stones);
            }
            TimeControl::Canadian { .. } if self.overtime > 1 => self.overtime -= 1,
            TimeControl::Byoyomi { period, .. } if self.overtime > 0 => {
                let lost = (-self.left / period).ceil() as u32;
                (self.left, self.overtime) = (period, self.overtime.saturating_sub(lost).max(1));
            }
            _ => {}
        }
    }

    fn enter_overtime_if_due(&mut self) {
        if let TimeControl::Canadian { period, stones: count, .. }
        | TimeControl::Byoyomi { period, periods: count, .. } = self.control
            && self.overtime == 0
            && self.left <= 0.0
        {
            (self.left, self.overtime) = (self.left + period, count);
        }
    }
}
