//! The LM9810's and the LM9823's settings: a register for each colour's PGA and offset DAC.

/// Within a driver's `impl`: its setters, with its own docs. The driver has `config`, `registers` and
/// `flush`, and its `Config`, `Error` and `Offset` are in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! pga_setters {
    (
        $(#[$gain:meta])* set_gain from $first_gain:expr;
        $(#[$offset:meta])* set_offset from $first_offset:expr;
    ) => {
        /// Changes to `config`, gains and offsets included, and undoes raw writes.
        ///
        /// # Errors
        /// The config is invalid and nothing changed, or the bus failed.
        #[flavor]
        pub async fn configure(&mut self, config: &Config) -> Result<(), Error<T::Error>> {
            self.want(config)?;
            self.flush().await
        }

        $(#[$gain])*
        ///
        /// # Errors
        /// The config is invalid, or the bus failed.
        #[flavor]
        pub async fn set_gain(&mut self, channel: $crate::Channel, gain: $crate::Pga) -> Result<(), Error<T::Error>> {
            self.want_gain(channel, gain);
            self.flush().await
        }

        $(#[$offset])*
        ///
        /// # Errors
        /// The config is invalid, or the bus failed.
        #[flavor]
        pub async fn set_offset(&mut self, channel: $crate::Channel, offset: Offset) -> Result<(), Error<T::Error>> {
            self.want_offset(channel, offset);
            self.flush().await
        }

        /// Changes to `config` with the next write.
        pub(super) fn want(&mut self, config: &Config) -> Result<(), $crate::ConfigError> {
            config.validate()?;
            self.config = *config;
            self.registers.want_all(&config.to_registers());
            Ok(())
        }

        pub(super) fn want_gain(&mut self, channel: $crate::Channel, gain: $crate::Pga) {
            self.config.gains[channel] = gain;
            self.registers.want($first_gain + channel as u8, 0xFF, gain.to_bits());
        }

        pub(super) fn want_offset(&mut self, channel: $crate::Channel, offset: Offset) {
            self.config.offsets[channel] = offset;
            self.registers.want($first_offset + channel as u8, 0xFF, offset.to_bits());
        }
    };
}

/// Within an `impl FrontEnd`: saving, restoring and applying those settings. The driver has
/// [`pga_setters`] and `pattern`, and its `Offset` is in scope.
#[doc(hidden)]
#[macro_export]
macro_rules! pga_settings {
    () => {
        type Saved = ($crate::Rgb<$crate::Pga>, $crate::Rgb<Offset>);

        fn save(&self) -> Self::Saved {
            (self.config().gains, self.config().offsets)
        }

        #[flavor]
        async fn restore(&mut self, (gains, offsets): Self::Saved) -> Result<(), Self::Error> {
            for &channel in &$crate::Channel::ALL {
                self.want_gain(channel, gains[channel]);
                self.want_offset(channel, offsets[channel]);
            }
            self.flush().await
        }

        #[flavor]
        async fn apply(
            &mut self,
            settings: &$crate::Rgb<$crate::calibration::Setting>,
        ) -> Result<(), Self::Error> {
            let analog = $crate::PgaChain::resolve(settings, self.pattern(), self.save())?;
            self.restore(analog).await
        }
    };
}
