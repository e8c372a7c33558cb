#include "model/functions/term_table.h"

#include <string.h>

bool term_table_init(TermTable *table, Pool *pool, int64_t size, int64_t blocks, int64_t members,
                     int64_t customs) {
    *table = (TermTable){.terms = {.size = size}};
    Terms *terms = &table->terms;
    table->customs = POOL_ZEROS(pool, customs, CustomTerm);
    terms->blocks = POOL_ZEROS(pool, blocks, Block);
    terms->members = POOL_ZEROS(pool, members, int64_t);
    table->linear = POOL_ZEROS(pool, (1 + ENTRY_ARRAY_COUNT) * size, double);
    for (int k = 0; table->linear && k < ENTRY_ARRAY_COUNT; k++) {
        double *array = *entry_array(terms, k) = table->linear + (1 + k) * size;
        for (int64_t i = 0; ENTRY_ARRAYS[k].neutral != 0 && i < size; i++) {
            array[i] = ENTRY_ARRAYS[k].neutral;
        }
    }
    return table->linear != NULL;
}

void term_table_scale(const TermTable *g, const double *unit, double cost, TermTable *to) {
    Terms from = g->terms, scaled = to->terms;
    for (int64_t i = 0; i < from.size; i++) {
        to->linear[i] = g->linear[i] * (unit[i] / cost);
        for (int k = 0; k < ENTRY_ARRAY_COUNT; k++) {
            const double value = (*entry_array(&from, k))[i];
            (*entry_array(&scaled, k))[i] = in_units(ENTRY_ARRAYS[k], value, unit[i], cost);
        }
    }
    memcpy(scaled.members, from.members, (size_t)from.member_count * sizeof *scaled.members);
    to->terms.member_count = from.member_count;
    to->terms.block_count = from.block_count;
    to->custom_count = g->custom_count;
    for (int64_t k = 0; k < from.block_count; k++) {
        Block block = from.blocks[k];
        const double shared = unit[from.members[block.begin]];
        block.parameter *= block.kind == BLOCK_GROUP ? shared / cost : 1 / shared;
        scaled.blocks[k] = block;
    }
    for (int64_t k = 0; k < g->custom_count; k++) {
        CustomTerm *term = &to->customs[k];
        *term = g->customs[k];
        term->unit = unit[term->first];
        term->cost = cost;
    }
}

void term_table_copy(TermTable *to, const TermTable *from) {
    const Terms f = from->terms;
    memcpy(to->linear, from->linear, (size_t)((1 + ENTRY_ARRAY_COUNT) * f.size) * sizeof(double));
    memcpy(to->terms.blocks, f.blocks, (size_t)f.block_count * sizeof *f.blocks);
    memcpy(to->terms.members, f.members, (size_t)f.member_count * sizeof *f.members);
    memcpy(to->customs, from->customs, (size_t)from->custom_count * sizeof *from->customs);
    to->terms.block_count = f.block_count;
    to->terms.member_count = f.member_count;
    to->custom_count = from->custom_count;
}

bool term_tables_match(const TermTable *a, const TermTable *b) {
    const Terms f = a->terms, g = b->terms;
    bool match = f.block_count == g.block_count && f.member_count == g.member_count &&
                 a->custom_count == b->custom_count &&
                 memcmp(f.members, g.members, (size_t)f.member_count * sizeof *f.members) == 0;
    for (int64_t k = 0; match && k < f.block_count; k++) {
        match = f.blocks[k].kind == g.blocks[k].kind && f.blocks[k].end == g.blocks[k].end;
    }
    for (int64_t k = 0; match && k < a->custom_count; k++) {
        match = a->customs[k].first == b->customs[k].first &&
                a->customs[k].count == b->customs[k].count;
    }
    return match;
}
