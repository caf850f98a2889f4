//! Hashes the rules, the word lists and the dependencies, for the stages' version.

fn main() -> std::io::Result<()> {
    dumpmill_code_hash::Code::of(".").export("PARSER_CODE")
}
