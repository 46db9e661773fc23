//! What a scanner remembers of its last refresh.

use super::lights::LightMethod;
use super::plan::Plan;
use crate::Rgb;
use crate::calibration::Trim;

#[derive(Debug, Clone)]
pub struct Trims {
    /// For each colour.
    all: Rgb<Trim>,
    /// For a page on which the green LED stays lit, and so is warmer.
    green_alone: Trim,
    /// `None` until a refresh has found anything.
    pub light_method: Option<&'static LightMethod>,
}

impl Trims {
    /// For a calibration that has just been made, and so `is_checked`, or just been loaded.
    pub const fn new(is_checked: bool) -> Self {
        let trim = Trim { is_checked, ..Trim::NONE };
        Self { all: Rgb::splat(trim), green_alone: trim, light_method: None }
    }

    /// For a page of `plan`.
    pub fn get(&self, plan: &Plan) -> Rgb<Trim> {
        if is_green_alone(plan) { Rgb::splat(self.green_alone) } else { self.all }
    }

    /// What a refresh in the rhythm of `plan` has found.
    pub fn set(&mut self, plan: &Plan, found: Rgb<Trim>) {
        self.light_method = Some(LightMethod::AS_REFRESHED);
        self.green_alone = found.green;
        if !is_green_alone(plan) {
            self.all = found;
        }
    }

    /// They stay the best guess, but nothing vouches for them.
    pub fn doubt(&mut self) {
        let Rgb { red, green, blue } = &mut self.all;
        [red, green, blue, &mut self.green_alone].into_iter().for_each(|trim| trim.is_checked = false);
    }
}

fn is_green_alone(plan: &Plan) -> bool {
    plan.has_leds() && plan.passes.len() == 1
}
