#pragma once

#include <cppunit/TestAssert.h>

#include <functional>
#include <string>

namespace testing
{

bool add(const char* name, void (*body)(), bool is_long);

//! Fails unless `action` throws std::invalid_argument with `cause` in its message.
void expect_refusal(const std::function<void()>& action, const std::string& cause);

} // namespace testing

#define REGISTERED_TEST(name, is_long)                                                             \
    static void name();                                                                            \
    static const bool name##_added = ::testing::add(#name, name, is_long);                         \
    static void name()

//! Defines a CppUnit test case from a function body.
#define TEST(name) REGISTERED_TEST(name, false)
//! One of so many symbols that an emulator would take many minutes over it.
#define LONG_TEST(name) REGISTERED_TEST(name, true)
