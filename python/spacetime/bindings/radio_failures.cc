// What Python cannot do by itself when a radio's driver fails or blocks.
#include "bindings.h"

#include <unistd.h>

#include <csignal>
#include <exception>
#include <mutex>
#include <optional>
#include <thread>

namespace gr::spacetime
{
namespace
{

struct failure_record {
    std::mutex mutex;
    std::optional<std::string> cause;
    std::thread::id watcher;
    std::terminate_handler usual = nullptr;
    int holders = 0;
};

failure_record& record()
{
    static failure_record instance;
    return instance;
}

// When a USRP is unplugged, its block's work() throws. The scheduler then calls the block's stop()
// from a destructor, which throws too, and that would abort before anything could be saved.
void hold_thread()
{
    if (std::this_thread::get_id() == record().watcher || !std::current_exception()) {
        record().usual();
    }
    std::string cause = "an unknown exception";
    try {
        throw;
    } catch (const std::exception& error) {
        cause = error.what();
    } catch (...) {
    }
    {
        const std::lock_guard<std::mutex> guard(record().mutex);
        record().cause = cause;
    }
    while (true) {
        std::this_thread::sleep_for(std::chrono::hours(1));
    }
}

// gr-uhd keeps Python's lock while it loads an FPGA image, so no Python handler can run.
void exit_as_interrupted(int /*signal*/)
{
    constexpr char message[] = "\nspacetime: interrupted while the radio was being set up\n";
    [[maybe_unused]] const auto written = write(STDERR_FILENO, message, sizeof message - 1);
    _exit(128 + SIGINT);
}

void bind_radio_failures(py::module_& module)
{
    module.def(
        "_exit_on_signal", [](int number) { std::signal(number, exit_as_interrupted); },
        "Until signal.signal() says otherwise, this signal ends the process at once.");
    module.def(
        "_hold_failed_threads",
        [] {
            if (record().holders++ == 0) {
                record().watcher = std::this_thread::get_id();
                record().usual = std::set_terminate(hold_thread);
            }
        },
        "Until released, another thread's fatal exception halts that thread alone.");
    module.def("_release_failed_threads", [] {
        if (--record().holders == 0) {
            std::set_terminate(record().usual);
            const std::lock_guard<std::mutex> guard(record().mutex);
            record().cause.reset();
        }
    });
    module.def(
        "_thread_failure",
        [] {
            const std::lock_guard<std::mutex> guard(record().mutex);
            return record().cause;
        },
        "What a halted thread threw, or None.");
}

const bool radio_failures_bound = add_bindings(binding_stage::values, bind_radio_failures);

} // namespace
} // namespace gr::spacetime
