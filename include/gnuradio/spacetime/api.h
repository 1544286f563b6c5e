#pragma once

#define SPACETIME_API __attribute__((visibility("default")))
