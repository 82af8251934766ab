// The built-in `probe` as a CBP 2025 entry: a gshare, and a digest of all that it is told.

#include "lib/parameters.h"
#include "lib/sim_common_structs.h"
#include "parts/digest.h"

#include <cassert>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <unordered_map>

namespace {

constexpr uint64_t ROWS = 1 << 14, ABSENT = ~uint64_t{0};
// Each is held one below its value, so the table is right only if new memory is zero.
int8_t* counters;
uint64_t history;
std::unordered_map<uint64_t, uint64_t> rows;

// Code that runs as the library loads must not be able to read a file either.
const bool read_early = [] {
    FILE* file = std::fopen("program", "r");
    return file && std::fgetc(file) != EOF;
}();

}  // namespace

void beginCondDirPredictor() {
    void* volatile used = std::malloc(ROWS);
    std::memset(used, 2, ROWS);
    std::free(used);
    counters = new int8_t[ROWS];
#ifdef __linux__
    assert(!read_early && !std::fopen("program", "r"));
#endif
}

void notify_instr_fetch(uint64_t seq, uint8_t piece, uint64_t pc, uint64_t cycle) {
    absorb({1, seq, pc, piece, cycle});
}

bool get_cond_dir_prediction(uint64_t seq, uint8_t, uint64_t pc, uint64_t cycle) {
    absorb({2, seq, pc, cycle});
    return counters[rows[seq] = (pc >> 2 ^ history) % ROWS] >= 1;
}

void spec_update(uint64_t seq, uint8_t, uint64_t pc, InstClass kind, bool taken, bool, uint64_t next_pc) {
    absorb({3, seq, pc, uint64_t(kind), taken, next_pc});
    if (is_cond_br(kind)) history = history << 1 | taken;
}

void notify_instr_decode(uint64_t seq, uint8_t, uint64_t pc, const DecodeInfo& op, uint64_t cycle) {
    absorb({4, seq, pc, uint64_t(op.insn_class)});
    for (uint64_t source : op.src_reg_info) absorb({source});
    absorb({op.dst_reg_info.value_or(ABSENT), cycle});
}

void notify_agen_complete(uint64_t seq, uint8_t, uint64_t pc, const DecodeInfo&, uint64_t address, uint64_t size, uint64_t cycle) {
    absorb({5, seq, pc, address, size, cycle});
}

void notify_instr_execute_resolve(uint64_t seq, uint8_t, uint64_t pc, bool predicted, const ExecuteInfo& op, uint64_t cycle) {
    absorb({6, seq, pc, op.dst_reg_value.value_or(ABSENT), cycle});
    InstClass kind = op.dec_info.insn_class;
    assert(op.taken.has_value() == is_br(kind) && op.mem_va.has_value() == is_mem(kind));
    assert(is_cond_br(kind) || predicted == is_br(kind));
    if (is_cond_br(kind)) {
        int8_t& counter = counters[rows.extract(seq).mapped()];
        counter += *op.taken ? counter < 2 : -(counter > -1);
    }
}

void notify_instr_commit(uint64_t seq, uint8_t, uint64_t pc, bool, const ExecuteInfo&, uint64_t cycle) {
    absorb({7, seq, pc, cycle});
}

void endCondDirPredictor() {
    std::printf("digest %016llx, window %d", static_cast<unsigned long long>(digest), int(WINDOW_SIZE));
}
