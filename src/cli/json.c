#include "cli/json.h"

#include "io/quoting.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

static void print_key(Json *json, const char *key) {
    fputs(json->has_members ? ", " : "", json->stream);
    quote_for_json(json->stream, key);
    fputs(": ", json->stream);
    json->has_members = true;
}

Json json_begin(FILE *stream) {
    fputc('{', stream);
    return (Json){.stream = stream};
}

void json_end(const Json *json) {
    fputs("}\n", json->stream);
}

void json_begin_array(Json *json, const char *key) {
    print_key(json, key);
    fputc('[', json->stream);
    json->has_members = false;
}

void json_end_array(Json *json) {
    fputc(']', json->stream);
    json->has_members = true;
}

Json json_begin_element(Json *json) {
    fputs(json->has_members ? ", " : "", json->stream);
    json->has_members = true;
    return json_begin(json->stream);
}

void json_end_element(const Json *element) {
    fputc('}', element->stream);
}

void json_string(Json *json, const char *key, const char *value) {
    print_key(json, key);
    quote_for_json(json->stream, value);
}

void json_boolean(Json *json, const char *key, bool value) {
    print_key(json, key);
    fputs(value ? "true" : "false", json->stream);
}

void json_integer(Json *json, const char *key, int64_t value) {
    print_key(json, key);
    fprintf(json->stream, "%" PRId64, value);
}

void json_number(Json *json, const char *key, double value) {
    char text[32] = "null";
    /* As few digits as will do, so that 0.1 is not printed as 0.10000000000000001. */
    for (int digits = DBL_DIG; digits <= DBL_DECIMAL_DIG && isfinite(value); digits++) {
        snprintf(text, sizeof text, "%.*g", digits, value);
        if (strtod(text, NULL) == value) {
            break;
        }
    }
    print_key(json, key);
    fputs(text, json->stream);
}
