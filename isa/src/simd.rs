//! Runs one body of plain Rust compiled for the host's best vector instructions.

/// A set of vector instructions that this host has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Simd(Level);

/// PrivateMemories, so that a `Simd` always comes from detection.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code))]
enum Level {
    Portable,
    Avx2,
    Avx512,
}

impl Simd {
    /// Every set that this host has, the plainest first.
    pub fn available() -> Vec<Self> {
        let mut available = vec![Self(Level::Portable)];
        available.extend(Self::detect());
        available
    }

    /// The sets beyond the portable one.
    #[cfg(target_arch = "x86_64")]
    fn detect() -> &'static [Self] {
        use std::arch::is_x86_feature_detected as has;
        let has_avx2 = has!("avx2") && has!("fma") && has!("bmi2") && has!("lzcnt") && has!("popcnt");
        if !has_avx2 {
            &[]
        } else if has!("avx512f") && has!("f16c") {
            &[Self(Level::Avx2), Self(Level::Avx512)]
        } else {
            &[Self(Level::Avx2)]
        }
    }

    #[cfg(not(target_arch = "x86_64"))]
    fn detect() -> &'static [Self] {
        &[]
    }

    /// The widest set that this host has.
    pub fn best() -> Self {
        Self::available().pop().unwrap_or(Self(Level::Portable))
    }

    /// `portable`, `avx2` or `avx512`.
    pub fn name(self) -> &'static str {
        match self.0 {
            Level::Portable => "portable",
            Level::Avx2 => "avx2",
            Level::Avx512 => "avx512",
        }
    }

    /// Runs `body` with up to 256-bit vectors. It must be `#[inline(always)]`, or it stays portable.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn run<R>(self, body: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.0 != Level::Portable {
            #[target_feature(enable = "avx2,fma,bmi2,lzcnt,popcnt")]
            fn with_avx2<R>(body: impl FnOnce() -> R) -> R {
                body()
            }
            // SAFETY: `available` found these features before it made this level.
            return unsafe { with_avx2(body) };
        }
        body()
    }

    /// As [`run`](Self::run), for a `body` that has a slower stand-in. On x86-64 it is not compiled a
    /// second time for hosts without AVX2, which get `None`.
    #[inline(always)]
    pub(crate) fn attempt<R>(self, body: impl FnOnce() -> R) -> Option<R> {
        if cfg!(target_arch = "x86_64") && self.0 == Level::Portable { None } else { Some(self.run(body)) }
    }

    /// Whether [`run_widest`](Self::run_widest) has 512-bit vectors.
    pub(crate) fn has_512_bits(self) -> bool {
        self.0 == Level::Avx512
    }

    /// As [`run`](Self::run), but with 512-bit vectors where the host has them.
    #[inline(always)]
    #[allow(unsafe_code)]
    pub(crate) fn run_widest<R>(self, body: impl FnOnce() -> R) -> R {
        #[cfg(target_arch = "x86_64")]
        if self.has_512_bits() {
            #[target_feature(enable = "avx512f")]
            fn with_avx512<R>(body: impl FnOnce() -> R) -> R {
                body()
            }
            // SAFETY: `available` found this feature, and those that it implies, before it made this level.
            return unsafe { with_avx512(body) };
        }
        self.run(body)
    }
}
