//! Decides when an extract with a deadline hands over, and when it gives up.

use std::io::{self, Read, Seek, SeekFrom};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// From this share of the time on, the next chance to pause is taken.
const PAUSE_AT: f64 = 0.7;
/// The rest is for storing what was read, and for the receipt.
const GIVE_UP_AT: f64 = 0.9;
/// A speed measured over less of the time than this is too noisy to give up on.
const TRUST_SPEED_AFTER: f64 = 0.05;
/// Giving up early takes a forecast that is clearly too late.
const FORECAST_MARGIN: f64 = 1.3;

pub(super) struct Clock {
    started: Instant,
    budget: Option<Duration>,
    last_pause: Option<u64>,
    pauses_passed: AtomicU64,
    has_run_out: AtomicBool,
}

impl Clock {
    pub fn new(deadline: Option<Instant>, last_pause: Option<u64>) -> Self {
        let started = Instant::now();
        let budget = deadline.map(|deadline| deadline.saturating_duration_since(started));
        Self { started, budget, last_pause, pauses_passed: AtomicU64::new(0), has_run_out: AtomicBool::new(false) }
    }

    /// Called at each chance to pause.
    pub fn should_pause(&self) -> bool {
        let chance = self.pauses_passed.fetch_add(1, Relaxed) + 1;
        self.last_pause.is_some_and(|last| chance >= last) || self.share_used(self.started) >= PAUSE_AT
    }

    pub fn pauses_passed(&self) -> u64 {
        self.pauses_passed.load(Relaxed)
    }

    pub fn gives_up_at(&self) -> Option<Instant> {
        self.budget.map(|budget| self.started + budget.mul_f64(GIVE_UP_AT))
    }

    pub fn has_run_out(&self) -> bool {
        self.has_run_out.load(Relaxed) || self.gives_up_at().is_some_and(|end| Instant::now() >= end)
    }

    pub fn budget(&self) -> Duration {
        self.budget.unwrap_or(Duration::MAX)
    }

    /// Fails reads of `inner` when time is up, or when its `length` bytes clearly cannot be read in time.
    pub fn watch<R>(&self, inner: R, length: Option<u64>) -> Watched<'_, R> {
        Watched { inner, clock: self, since: Instant::now(), done: 0, length }
    }

    fn share_used(&self, since: Instant) -> f64 {
        self.budget.map_or(0.0, |budget| since.elapsed().as_secs_f64() / budget.as_secs_f64().max(1e-9))
    }
}

pub(super) struct Watched<'a, R> {
    inner: R,
    clock: &'a Clock,
    since: Instant,
    done: u64,
    length: Option<u64>,
}

impl<R: Read> Read for Watched<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let left = self.length.map(|length| length.saturating_sub(self.done));
        let (used, used_here) = (self.clock.share_used(self.clock.started), self.clock.share_used(self.since));
        if self.clock.has_run_out() || is_hopeless(used, used_here, self.done, left) {
            self.clock.has_run_out.store(true, Relaxed);
            return Err(io::Error::other("out of time"));
        }
        let count = self.inner.read(buffer)?;
        self.done += count as u64;
        Ok(count)
    }
}

impl<R: Seek> Seek for Watched<'_, R> {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        self.inner.seek(to)
    }
}

/// `used` is the share of the time that is gone; `used_here` of it went on reading `done` bytes.
fn is_hopeless(used: f64, used_here: f64, done: u64, left: Option<u64>) -> bool {
    let forecast =
        left.filter(|_| used_here >= TRUST_SPEED_AFTER && done > 0).map(|left| used_here * left as f64 / done as f64);
    forecast.is_some_and(|needed| used + needed > GIVE_UP_AT * FORECAST_MARGIN)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gives_up_early_only_on_a_clear_forecast() {
        assert!(is_hopeless(0.06, 0.06, 1, Some(99)));
        assert!(!is_hopeless(0.01, 0.01, 1, Some(999)), "too soon to tell");
        assert!(!is_hopeless(0.5, 0.5, 50, Some(50)), "too close to call");
        assert!(!is_hopeless(0.89, 0.89, 1, None));
    }

    #[test]
    fn fails_a_read_when_time_is_up() {
        let read_by = |deadline| Clock::new(deadline, None).watch(&b"x"[..], None).read(&mut [0]);
        assert!(read_by(Some(Instant::now())).is_err());
        assert_eq!(read_by(None).unwrap(), 1);
    }

    #[test]
    fn pauses_when_late_or_told_to() {
        assert!(Clock::new(Some(Instant::now()), None).should_pause());
        let told = Clock::new(None, Some(2));
        assert_eq!([told.should_pause(), told.should_pause()], [false, true]);
    }
}
