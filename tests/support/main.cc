// Runs every registered test, or those whose name contains the first argument.
#include "support/testing.h"

#include <cppunit/TestCase.h>
#include <cppunit/ui/text/TestRunner.h>

#include <iostream>
#include <vector>

namespace testing
{
namespace
{

class function_test : public CppUnit::TestCase
{
public:
    function_test(const std::string& name, void (*body)()) : TestCase(name), d_body(body) {}
    void runTest() override { d_body(); }

private:
    void (*d_body)();
};

std::vector<std::pair<std::string, void (*)()>>& registered()
{
    static std::vector<std::pair<std::string, void (*)()>> tests;
    return tests;
}

} // namespace

bool add(const char* name, void (*body)())
{
    registered().emplace_back(name, body);
    return true;
}

void expect_refusal(const std::function<void()>& action, const std::string& cause)
{
    try {
        action();
    } catch (const std::invalid_argument& error) {
        const std::string message = error.what();
        CPPUNIT_ASSERT_MESSAGE("'" + cause + "' is not in: " + message,
                               message.find(cause) != std::string::npos);
        return;
    }
    CPPUNIT_FAIL("accepted, but should be refused for: " + cause);
}

} // namespace testing

int main(int argc, char** argv)
{
    CppUnit::TextTestRunner runner;
    int selected = 0;
    for (const auto& [name, body] : testing::registered()) {
        if (argc < 2 || name.find(argv[1]) != std::string::npos) {
            runner.addTest(new testing::function_test(name, body));
            ++selected;
        }
    }
    if (selected == 0) {
        std::cerr << "no test matches\n";
        return 1;
    }
    return runner.run() ? 0 : 1;
}
