fn main() -> std::process::ExitCode {
    jiffy::command_line()
}
