#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| cstar_fuzz::strings(bytes));
