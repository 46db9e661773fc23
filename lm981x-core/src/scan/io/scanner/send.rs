//! Sending a host the lines to calibrate from. Compiled once blocking and once async.

use crc::{Digest, NoTable};

use super::super::chip::ScannerChip;
use super::super::head::{ScanErrorOf, ScanHead};
use super::super::routine::Scanner;
use super::super::{Callback, flavor};
use super::{Activity, PageScanner, Readiness};
use crate::calibration::{
    CRC, Defect, Lamp, Preamble, Purpose, SENT_MAGIC, SENT_VERSION, Setting, Stage, SteadyWatch,
};
use crate::scan::{Pass, ScanError, ScannerMemory, SendError};
use crate::{Phase, Rgb};

/// The caller's link, and the CRC of all that has gone over it.
struct Link<W> {
    write: W,
    digest: Digest<'static, u32, NoTable>,
}

#[flavor]
impl<W> Link<W> {
    async fn bytes<S, E>(&mut self, bytes: &[u8]) -> Result<(), SendError<S, E>>
    where
        W: Callback(&[u8]) -> Result<(), E>,
    {
        self.digest.update(bytes);
        (self.write)(bytes).await.map_err(SendError::Link)
    }

    async fn words<S, E>(&mut self, words: impl IntoIterator<Item = u32>) -> Result<(), SendError<S, E>>
    where
        W: Callback(&[u8]) -> Result<(), E>,
    {
        for word in words {
            self.bytes(&word.to_le_bytes()).await?;
        }
        Ok(())
    }
}

#[flavor]
impl<F: ScannerChip, H: ScanHead<F>, M: ScannerMemory> PageScanner<F, H, M> {
    /// Gives `write` all that a host needs to make this scanner's record: its mode, its options, and
    /// raw dark and white lines at each colour's `settings`. The host reads that with
    /// [`SentReferences`](crate::calibration::SentReferences), as the `record` program does.
    ///
    /// Call it over the white strip. It waits for black and for the lamp, moves along the strip, and
    /// leaves the lamp on and the head where it was. `write` may take any time. Any calibration stays.
    ///
    /// # Errors
    /// A setting is out of range, and nothing has changed; a level never becomes steady; or the driver,
    /// the head or `write` failed.
    #[inline(never)]
    pub async fn send_references<E>(
        &mut self,
        settings: &Rgb<Setting>,
        write: impl Callback(&[u8]) -> Result<(), E>,
    ) -> Result<(), SendError<ScanErrorOf<F, H>, E>> {
        for &pass in self.plan.passes {
            self.checked(pass, settings).map_err(ScanError::Config)?;
        }
        self.power_up().await?;
        self.readiness = Readiness::Awake;
        self.trims.doubt();
        let outcome = self.send_passes(settings, Link { write, digest: CRC.digest() }).await;
        self.activity = Activity::Idle;
        match outcome {
            Ok(()) => Ok(self.leave_strip(Ok(())).await?),
            Err(SendError::Scan(error)) => Ok(self.leave_strip(Err(error)).await?),
            Err(error) => {
                self.give_up_on_strip().await;
                Err(error)
            }
        }
    }

    async fn send_passes<E>(
        &mut self,
        settings: &Rgb<Setting>,
        mut link: Link<impl Callback(&[u8]) -> Result<(), E>>,
    ) -> Result<(), SendError<ScanErrorOf<F, H>, E>> {
        link.words([SENT_MAGIC, SENT_VERSION, self.plan.passes.len() as u32]).await?;
        for &pass in self.plan.passes {
            let settings = self.checked(pass, settings).map_err(ScanError::Config)?;
            self.begin_raw_lines(Lamp::Off, pass, &settings).await?;
            let key = self.key(pass);
            let options = self.options;
            let known_defects = options.known_samples(key.mode.pattern);
            link.words(Preamble { key, light: pass.light(), settings, options, known_defects }.words())
                .await?;
            link.words(options.all_known_defects(key.mode.pattern).map(Defect::to_word)).await?;

            self.wait_on_raw_lines(pass, Lamp::Off).await?;
            self.send_lines(pass, Stage::DarkReference, options.dark_lines, &mut link).await?;
            let lamp_is_slow = self.wait_on_raw_lines(pass, Lamp::On).await?;
            self.send_lines(pass, Stage::WhiteReference, options.white_lines, &mut link).await?;
            Scanner::<F>::begin_stage(&mut self.lines, Stage::Finishing).await?;
            link.words([lamp_is_slow.into()]).await?;
        }
        let crc = link.digest.clone().finalize();
        link.words([crc]).await
    }

    /// Switches the lamp and waits as the options say. Tells whether the level was seen to move.
    async fn wait_on_raw_lines(&mut self, pass: Pass, lamp: Lamp) -> Result<bool, ScanErrorOf<F, H>> {
        Scanner::<F>::set_lamp(&mut self.lines, lamp).await?;
        let rule = if lamp == Lamp::On { self.options.warm_up } else { self.options.settling };
        let Some(rule) = rule else { return Ok(false) };
        let (stage, purpose) = match lamp {
            Lamp::Off => (Stage::Settling, Purpose::PowerUp),
            Lamp::On => (Stage::WarmUp, Purpose::for_restless_lamp(rule)),
        };
        Scanner::<F>::begin_stage(&mut self.lines, stage).await?;
        self.drop_lines(self.stale_lines()).await?;
        let mut watch = SteadyWatch::with_purpose(&self.key(pass), rule, purpose, &|_| 0)?;
        loop {
            let line = self.memory.parts(&self.map).line;
            let phase = self.lines.capture(&mut self.chip, line).await?;
            if watch.feed(phase, line)? {
                return Ok(watch.unsettled_lines() > 0);
            }
        }
    }

    /// Sends `count` lines of each phase.
    async fn send_lines<E>(
        &mut self,
        pass: Pass,
        stage: Stage,
        count: u16,
        link: &mut Link<impl Callback(&[u8]) -> Result<(), E>>,
    ) -> Result<(), SendError<ScanErrorOf<F, H>, E>> {
        Scanner::<F>::begin_stage(&mut self.lines, stage).await?;
        let pattern = self.key(pass).mode.pattern;
        for _ in 0..count {
            for phase in pattern.phases() {
                self.capture_afresh(phase).await?;
                let line = self.memory.parts(&self.map).line;
                line.iter_mut().for_each(|code| *code = code.to_le());
                link.bytes(bytemuck::must_cast_slice(line)).await?;
            }
            self.lines.step_on_strip().await?;
        }
        Ok(())
    }

    /// Captures a line of `phase` that was not exposed while the link was busy.
    async fn capture_afresh(&mut self, phase: Phase) -> Result<(), ScanErrorOf<F, H>> {
        self.drop_lines(self.stale_lines()).await?;
        for _ in self.plan.pattern.phases() {
            if self.lines.capture(&mut self.chip, self.memory.parts(&self.map).line).await? == phase {
                return Ok(());
            }
        }
        Err(ScanError::PhaseLost)
    }
}
