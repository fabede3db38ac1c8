//! The one way into C++: it loads a verilated model's shared library, and calls the functions of `shim.cc`.

// Rust cannot check the other side of these calls. The shim catches every exception, and `Instance::step`
// checks both slices' lengths before the verilated model sees them.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_char, c_void};
use std::mem::ManuallyDrop;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};

/// Null, or the text of an exception.
type Status = *const c_char;
type Create = unsafe extern "C" fn(model: *mut *mut c_void, wave: *const c_char, first_traced: u64) -> Status;
type Step = unsafe extern "C" fn(model: *mut c_void, inputs: *const u64, outputs: *mut u64) -> Status;
type Destroy = unsafe extern "C" fn(model: *mut c_void);

/// A verilated model. The errors of its methods are the loader's or the model's own words.
pub struct Instance {
    model: *mut c_void,
    input_words: usize,
    output_words: usize,
    step: Step,
    destroy: Destroy,
}

impl Instance {
    /// Makes a model from `library`, which was built with the shim.
    /// It traces into `wave`, unless that is empty, from cycle `first_traced` on.
    pub fn load(library: &Path, wave: &Path, first_traced: u64) -> Result<Self, String> {
        let wave = CString::new(wave.as_os_str().as_bytes()).map_err(|error| error.to_string())?;
        // SAFETY: The library is our own build, and each symbol has the type that the shim gives it.
        unsafe {
            let library =
                Library::open(Some(library), RTLD_NOW | RTLD_LOCAL).map_err(|error| error.to_string())?;
            // It is never unloaded, since Verilator's runtime leaves thread-local destructors behind.
            let library = ManuallyDrop::new(library);
            let input_words = *symbol::<*const usize>(&library, c"tickscope_input_words")?;
            let output_words = *symbol::<*const usize>(&library, c"tickscope_output_words")?;
            let step: Step = symbol(&library, c"tickscope_step")?;
            let destroy: Destroy = symbol(&library, c"tickscope_destroy")?;
            let create: Create = symbol(&library, c"tickscope_create")?;
            let mut model = std::ptr::null_mut();
            check(create(&raw mut model, wave.as_ptr(), first_traced))?;
            Ok(Self { model, input_words, output_words, step, destroy })
        }
    }

    /// Runs one cycle.
    #[inline]
    pub fn step(&mut self, inputs: &[u64], outputs: &mut [u64]) -> Result<(), String> {
        if inputs.len() != self.input_words || outputs.len() != self.output_words {
            return Err("the library was built for other ports".to_owned());
        }
        // SAFETY: The model is alive, and the slices have as many words as it reads and writes.
        unsafe { check((self.step)(self.model, inputs.as_ptr(), outputs.as_mut_ptr())) }
    }
}

impl Drop for Instance {
    fn drop(&mut self) {
        // SAFETY: The model came from this library, and is not used again.
        unsafe { (self.destroy)(self.model) }
    }
}

/// # Safety
/// `T` must be a pointer to what `name` is, and must not outlive `library`.
unsafe fn symbol<T: Copy>(library: &Library, name: &CStr) -> Result<T, String> {
    match unsafe { library.get::<T>(name.to_bytes_with_nul()) } {
        Ok(symbol) => Ok(*symbol),
        Err(error) => Err(error.to_string()),
    }
}

/// # Safety
/// `status` must have just been returned by the shim.
#[inline]
unsafe fn check(status: Status) -> Result<(), String> {
    if status.is_null() {
        return Ok(());
    }
    Err(unsafe { CStr::from_ptr(status) }.to_string_lossy().into_owned())
}
