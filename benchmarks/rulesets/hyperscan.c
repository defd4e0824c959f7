/* Scans one text for a set of patterns with Hyperscan, and stores what it reports. */

#include <hs/hs.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

typedef struct {
    hs_database_t *database;
    hs_scratch_t *scratch;
    int starts;
} Matcher;

typedef struct {
    int32_t pattern, start, end;
} Row;

typedef struct {
    Row *rows;
    int64_t capacity, count;
    Row last;
} Output;

/* With `starts`, the scan gives matches that don't overlap, with their starts. Without, it gives every end of a match,
 * and ^ and $ hold at each line. Gives NULL on failure, and says why in `message`. */
Matcher *prepare(const char *const *patterns, int count, int caseless, int unicode, int starts, char *message,
                 int room) {
    unsigned *flags = malloc(2 * count * sizeof *flags), *ids = flags + count;
    for (int n = 0; n < count; n++) {
        ids[n] = n;
        flags[n] = (caseless ? HS_FLAG_CASELESS : 0) | (unicode ? HS_FLAG_UTF8 | HS_FLAG_UCP : 0) |
                   (starts ? HS_FLAG_SOM_LEFTMOST : HS_FLAG_MULTILINE);
    }
    hs_database_t *database;
    hs_compile_error_t *error;
    hs_error_t status = hs_compile_multi(patterns, flags, ids, count, HS_MODE_BLOCK, NULL, &database, &error);
    free(flags);
    if (status != HS_SUCCESS) {
        snprintf(message, room, "%s", error->message);
        hs_free_compile_error(error);
        return NULL;
    }
    Matcher *it = malloc(sizeof *it);
    *it = (Matcher){database, NULL, starts};
    hs_alloc_scratch(database, &it->scratch);
    return it;
}

static int store(unsigned pattern, unsigned long long start, unsigned long long end, unsigned flags, void *context) {
    Output *out = context;
    out->last = (Row){pattern, start, end};
    if (out->count < out->capacity) out->rows[out->count] = out->last;
    out->count++;
    return 0;
}

/* Matches arrive in the order of their ends. Of two that overlap, this keeps the one that starts first, then the earlier
 * pattern's, then the longer. That is what a backtracking engine finds for many patterns, but not for all. */
static int store_leftmost(unsigned pattern, unsigned long long start, unsigned long long end, unsigned flags,
                          void *context) {
    Output *out = context;
    if ((int32_t)start < out->last.end) {
        if ((int32_t)start > out->last.start) return 0;
        if ((int32_t)start == out->last.start && (int32_t)pattern > out->last.pattern) return 0;
        out->count--;
    }
    return store(pattern, start, end, flags, context);
}

/* Stores as many rows as `capacity` allows. Gives the number of matches, or Hyperscan's negative error code. */
int64_t scan(Matcher *it, const char *text, int64_t length, Row *rows, int64_t capacity) {
    Output out = {rows, capacity, 0, {0, 0, 0}};
    hs_error_t status = hs_scan(it->database, text, length, 0, it->scratch, it->starts ? store_leftmost : store, &out);
    return status == HS_SUCCESS ? out.count : status;
}
