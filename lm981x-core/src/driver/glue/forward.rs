//! Between a driver's own methods and core's traits.

/// A driver's own `calibrate`, `apply_calibration` and `corrector`, with its own docs. It needs
/// `routine` and its traits in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! calibration_methods {
    (
        impl[$($generics:tt)*] $driver:ty;
        $(#[$calibrate:meta])* calibrate;
        $(#[$apply:meta])* apply_calibration;
        $(#[$corrector:meta])* corrector;
    ) => {
        #[flavor]
        impl<$($generics)*> $driver {
            $(#[$calibrate])*
            ///
            /// `workspace` has [`workspace_words`](lm981x_core::calibration::workspace_words) words,
            /// and `line` holds one captured line.
            ///
            /// # Errors
            /// See [`RunError`](lm981x_core::calibration::RunError). The earlier settings are then put back.
            pub async fn calibrate<'a, S: routine::Scanner<Self>>(
                &mut self,
                scanner: &mut S,
                options: &$crate::calibration::Options,
                line: &mut [u16],
                workspace: &'a mut [u32],
            ) -> Result<
                $crate::calibration::Calibration<'a>,
                $crate::calibration::RunError<<Self as routine::FrontEnd>::Error, S::Error>,
            > {
                routine::calibrate(self, scanner, options, line, workspace).await
            }

            /// Goes back to an earlier or stored calibration, for lines of `shape`.
            $(#[$apply])*
            ///
            /// # Errors
            /// It is for another mode or shape, or a bus failed.
            pub async fn apply_calibration<S: routine::Scanner<Self>>(
                &mut self,
                scanner: &mut S,
                calibration: &$crate::calibration::Calibration<'_>,
                shape: $crate::LineShape,
            ) -> Result<(), $crate::calibration::RunError<<Self as routine::FrontEnd>::Error, S::Error>> {
                routine::apply_calibration(self, scanner, calibration, shape).await
            }

            /// What corrects the lines of one scan, once the chip is set up for `calibration`.
            $(#[$corrector])*
            ///
            /// # Errors
            /// The calibration is for another mode.
            pub fn corrector<'c, 'a>(
                &self,
                calibration: &'c $crate::calibration::Calibration<'a>,
            ) -> Result<$crate::calibration::Corrector<'c, 'a>, $crate::calibration::KeyMismatch> {
                routine::ScannerChip::corrector(self, calibration)
            }
        }
    };
}

/// Within an `impl ScannerChip`: `init`, `power_down`, `power_up` and any setters named, from the
/// driver's own methods of those names.
#[doc(hidden)]
#[macro_export]
macro_rules! chip_with_own_methods {
    ($($setter:ident($value:ty)),*) => {
        $crate::chip_with_own_methods!(@async init, power_down, power_up);
        fn is_bus_failure(error: &Self::Error) -> bool {
            matches!(error, $crate::Error::Bus(_))
        }
        $(fn $setter(&mut self, value: $value) {
            self.$setter(value);
        })*
    };
    (@async $($method:ident),+) => {
        $(#[flavor]
        async fn $method(&mut self) -> Result<(), Self::Error> {
            self.$method().await
        })+
    };
}

/// [`Decode`](crate::scan::Decode) for a decoder of `$word`s, from its own methods and its framing's.
#[doc(hidden)]
#[macro_export]
macro_rules! decode_with_own_methods {
    (impl[$($generics:tt)*] $decoder:ty, $word:ty) => {
        impl<$($generics)*> $crate::scan::Decode for $decoder {
            type Word = $word;
            type Framing = Framing;

            fn new(framing: &Framing) -> Result<Self, $crate::ConfigError> {
                Self::new(framing)
            }

            fn framing(&self) -> &Framing {
                &self.framing
            }

            fn shape(&self) -> $crate::LineShape {
                self.framing.shape()
            }

            fn signature(&self) -> u32 {
                self.framing.signature()
            }

            fn feed(&mut self, words: &[$word], line: &mut [u16]) -> Result<$crate::Progress, $crate::LineError> {
                self.feed(words, line)
            }

            fn finish(&mut self) -> Result<(), $crate::LineError> {
                self.finish()
            }
        }
    };
}
