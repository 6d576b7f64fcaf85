#[global_allocator]
static ALLOCATOR: jiffy::Allocator = jiffy::Allocator;

fn main() -> std::process::ExitCode {
    jiffy::command_line()
}
