#pragma once

#include "../lib/sim_common_structs.h"

extern uint64_t digest;
void absorb(std::initializer_list<uint64_t> words);
