#pragma once

#include <cppunit/TestAssert.h>

#include <functional>
#include <string>

namespace testing
{

bool add(const char* name, void (*body)());

//! Fails unless `action` throws std::invalid_argument with `cause` in its message.
void expect_refusal(const std::function<void()>& action, const std::string& cause);

} // namespace testing

//! Defines a CppUnit test case from a function body.
#define TEST(name)                                                                                 \
    static void name();                                                                            \
    static const bool name##_added = ::testing::add(#name, name);                                  \
    static void name()
