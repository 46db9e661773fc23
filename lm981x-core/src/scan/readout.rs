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
///
/// ```
/// use lm981x_core::scan::{Decode, Readout};
///
/// /// Takes a line from a stream of DMA buffers, and gives the words of the last that lie after it.
/// fn fill<'w, D: Decode>(line: &mut Readout<'_, D>, mut dma: impl FnMut() -> &'w [D::Word]) -> &'w [D::Word] {
///     let mut rest = &[][..];
///     while line.wants_more() {
///         let words = dma();
///         rest = &words[line.feed(words)..];
///     }
///     rest
/// }
/// ```
#[derive(Debug)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
pub struct Readout<'a, D> {
    decoder: &'a mut D,
    samples: &'a mut [u16],
    filling: Filling,
}

#[derive(Debug, Clone, Copy)]
#[cfg_attr(feature = "defmt", derive(defmt::Format))]
enum Filling {
    NotBegun,
    Partly,
    Whole,
    /// The head has decoded the line by itself.
    ByHead,
    Failed(LineError),
}

impl<'a, D: Decode> Readout<'a, D> {
    pub(crate) fn new(decoder: &'a mut D, samples: &'a mut [u16]) -> Self {
        // A line that failed, or whose future was dropped, may have left the decoder halfway.
        let _ = decoder.finish();
        Self { decoder, samples, filling: Filling::NotBegun }
    }

    /// How many bus words the line takes, and which pixels to clamp on.
    pub fn framing(&self) -> &D::Framing {
        self.decoder.framing()
    }

    /// Whether words are missing. A line whose framing is lost wants no more, and fails after the capture.
    pub const fn wants_more(&self) -> bool {
        matches!(self.filling, Filling::NotBegun | Filling::Partly)
    }

    /// Takes the line's next bus words, in pieces of any size, and gives how many it used. Those past
    /// its end are left.
    pub fn feed(&mut self, words: &[D::Word]) -> usize {
        if matches!(self.filling, Filling::Failed(_)) {
            return 0;
        }
        let progress = self.decoder.feed(words, self.samples);
        self.filling = match progress {
            Ok(Progress { complete: true, .. }) => Filling::Whole,
            Ok(_) => Filling::Partly,
            Err(error) => Filling::Failed(error),
        };
        progress.map_or(0, |progress| progress.consumed)
    }

    /// The decoded samples. A head that takes them and feeds nothing, as with a pin-level `Capture`,
    /// is trusted to write every one.
    pub const fn samples_mut(&mut self) -> &mut [u16] {
        if matches!(self.filling, Filling::NotBegun) {
            self.filling = Filling::ByHead;
        }
        self.samples
    }

    pub(crate) fn finish(self) -> Result<(), LineError> {
        match self.filling {
            Filling::ByHead => Ok(()),
            Filling::Failed(error) => Err(error),
            Filling::NotBegun | Filling::Partly | Filling::Whole => self.decoder.finish(),
        }
    }
}
