/* Lists the matches of one pattern in an Arrow array of strings, with PCRE2's JIT. */

#define PCRE2_CODE_UNIT_WIDTH 8
#include <pcre2.h>
#include <stdint.h>
#include <stdlib.h>

typedef struct {
    pcre2_code *code;
    pcre2_match_data *match;
    pcre2_match_context *context;
} Matcher;

/* Only named groups capture. Gives NULL on failure, and says why in `message`. */
Matcher *prepare(const char *pattern, int caseless, int unicode, char *message, int room) {
    uint32_t options = PCRE2_NO_AUTO_CAPTURE | (caseless ? PCRE2_CASELESS : 0) | (unicode ? PCRE2_UTF | PCRE2_UCP : 0);
    int error;
    PCRE2_SIZE place;
    pcre2_code *code = pcre2_compile((PCRE2_SPTR)pattern, PCRE2_ZERO_TERMINATED, options, &error, &place, NULL);
    if (!code || (error = pcre2_jit_compile(code, PCRE2_JIT_COMPLETE))) {
        pcre2_get_error_message(error, (PCRE2_UCHAR *)message, room);
        return NULL;
    }
    Matcher *it = malloc(sizeof *it);
    *it = (Matcher){code, pcre2_match_data_create_from_pattern(code, NULL), pcre2_match_context_create(NULL)};
    pcre2_jit_stack_assign(it->context, NULL, pcre2_jit_stack_create(1 << 16, 1 << 24, NULL));
    return it;
}

/* A row is the document's number, then a start and an end in bytes for each group from `first` to `last`, or -1.
 * Stores as many rows as `capacity` allows. Gives the number of matches, or PCRE2's negative error code. */
int64_t scan(Matcher *it, const uint8_t *text, const int64_t *offsets, int64_t documents, int first, int last,
             int32_t *rows, int64_t capacity) {
    const PCRE2_SIZE *spans = pcre2_get_ovector_pointer(it->match);
    int64_t count = 0;
    for (int64_t document = 0; document < documents; document++) {
        const uint8_t *subject = text + offsets[document];
        PCRE2_SIZE length = offsets[document + 1] - offsets[document], at = 0;
        uint32_t options = 0;
        for (;;) {
            int status = pcre2_jit_match(it->code, subject, length, at, options, it->match, it->context);
            if (status == PCRE2_ERROR_NOMATCH) break;
            if (status < 0) return status;
            if (count++ < capacity) {
                *rows++ = document;
                for (int slot = 2 * first; slot < 2 * last + 2; slot++) *rows++ = slot < 2 * status ? spans[slot] : -1;
            }
            at = spans[1];
            options = spans[0] == at ? PCRE2_NOTEMPTY_ATSTART : 0;
        }
    }
    return count;
}
