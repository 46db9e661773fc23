//! The line that a scan head fills.

use crate::{ConfigError, LineError, LineShape, Progress};

/// A chip's `Decoder`, as code for any chip sees it.
pub trait Decode: Sized {
    /// What its pixel bus gives at a time.
    type Word;
    /// Where a line lies among those words.
    type Framing: Copy;

    /// A decoder at the start of a line.
    ///
    /// # Errors
    /// The framing is invalid.
    fn new(framing: &Self::Framing) -> Result<Self, ConfigError>;

    /// What it was made with.
    fn framing(&self) -> &Self::Framing;

    /// The shape of a decoded line.
    fn shape(&self) -> LineShape;

    /// What tells this framing from any that would move a sample: see
    /// [`Mode::framing`](crate::calibration::Mode::framing).
    fn signature(&self) -> u32;

    /// Decodes the next `words` into their places in `line`, which is the whole line every time.
    ///
    /// # Errors
    /// The line has the wrong length, or the words are not framed.
    fn feed(&mut self, words: &[Self::Word], line: &mut [u16]) -> Result<Progress, LineError>;

    /// Checks that the line is whole, and goes to the start of the next either way.
    ///
    /// # Errors
    /// It is not.
    fn finish(&mut self) -> Result<(), LineError>;
}

/// One line, to be filled from the chip's pixel bus. One that is left short is an error of the scan.
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Readout<'a, D> {
    decoder: &'a mut D,
    samples: &'a mut [u16],
    /// Whether the head has decoded the line by itself.
    is_lent: bool,
    outcome: Result<(), LineError>,
}

impl<'a, D: Decode> Readout<'a, D> {
    pub(crate) fn new(decoder: &'a mut D, samples: &'a mut [u16]) -> Self {
        // A line that failed, or whose future was dropped, may have left the decoder halfway.
        let _ = decoder.finish();
        Self { decoder, samples, is_lent: false, outcome: Ok(()) }
    }

    /// How many bus words the line takes, and which pixels to clamp on.
    pub fn framing(&self) -> &D::Framing {
        self.decoder.framing()
    }

    /// Takes the line's next bus words, in pieces of any size, and tells whether it wants more.
    /// Those past its end are ignored.
    pub fn feed(&mut self, words: &[D::Word]) -> bool {
        match self.decoder.feed(words, self.samples) {
            Ok(progress) => !progress.complete,
            Err(error) => {
                self.outcome = Err(error);
                false
            }
        }
    }

    /// The decoded samples, for a head that writes every one itself, as with a pin-level `Capture`.
    pub const fn samples_mut(&mut self) -> &mut [u16] {
        self.is_lent = true;
        self.samples
    }

    pub(crate) fn finish(self) -> Result<(), LineError> {
        if self.is_lent { self.outcome } else { self.outcome.and(self.decoder.finish()) }
    }
}
