#include "digest.h"

uint64_t digest;

void absorb(std::initializer_list<uint64_t> words) {
    for (uint64_t word : words) {
        uint64_t mixed = digest ^ word;
        digest = (mixed << 23 | mixed >> 41) * 0x9E3779B97F4A7C15;
    }
}
