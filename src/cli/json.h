/* Prints one flat JSON object on one line. */
#ifndef PDFLOW_CLI_JSON_H
#define PDFLOW_CLI_JSON_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>

typedef struct Json {
    FILE *stream;
    bool has_members;
} Json;

Json json_begin(FILE *stream);
void json_end(const Json *json);

void json_string(Json *json, const char *key, const char *value);
void json_boolean(Json *json, const char *key, bool value);
void json_integer(Json *json, const char *key, int64_t value);

/* Reads back as the same double. JSON has no infinity or NaN: they become null. */
void json_number(Json *json, const char *key, double value);

#endif
