// Runs the tests whose name contains the argument, if any. --short leaves out the long ones.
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

struct registration {
    std::string name;
    void (*body)();
    bool is_long;
};

std::vector<registration>& registered()
{
    static std::vector<registration> tests;
    return tests;
}

} // namespace

bool add(const char* name, void (*body)(), bool is_long)
{
    registered().push_back({name, body, is_long});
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
    const std::string wanted = argc > 1 ? argv[1] : "";
    int selected = 0;
    for (const auto& [name, body, is_long] : testing::registered()) {
        if (wanted == "--short" ? !is_long : name.find(wanted) != std::string::npos) {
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
