#pragma once

#include "transport/wire/kj_with_clang.hpp"

// Cap'n Proto, and the code that it generates from the schema.
#include <capnp/message.h>
#include <capnp/serialize.h>

#include "transport/wire/waitless.capnp.h"

namespace waitless::wire {

// Cap'n Proto's readers and builders are several words long, and copying one into a call stalls the processor. So the
// codec's busy functions are flattened. This lets them inline a function that they are given, as a pointer would not.
template <auto Function>
inline constexpr auto inlined = [](auto&&... arguments) { return Function(arguments...); };

}  // namespace waitless::wire
