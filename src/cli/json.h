/* Prints one JSON object on one line. */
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

/* A member that is an array of objects. Between these two, `json` takes only elements. */
void json_begin_array(Json *json, const char *key);
void json_end_array(Json *json);
Json json_begin_element(Json *json);
void json_end_element(const Json *element);

void json_string(Json *json, const char *key, const char *value);
void json_boolean(Json *json, const char *key, bool value);
void json_integer(Json *json, const char *key, int64_t value);

/* Reads back as the same double. JSON has no infinity or NaN: they become null. */
void json_number(Json *json, const char *key, double value);

#endif
