#include "table.h"
#include "cli/machine.h"

#include <errno.h>
#include <math.h>
#include <string.h>

enum { CELL_BYTES = 128, SLACK = 3 };

static Value *append(Row *row, const char *prefix, const char *key, const char *heading,
                     const char *shown_as) {
    Value *value = &row->values[row->count++];
    *value = (Value){.shown_as = shown_as, .number = NAN};
    snprintf(value->key, sizeof value->key, "%s%s%s", prefix ? prefix : "", prefix ? "_" : "", key);
    snprintf(value->heading, sizeof value->heading, "%s", heading ? heading : "");
    return value;
}

void row_number(Row *row, const char *prefix, const char *key, const char *heading,
                const char *shown_as, double number) {
    append(row, prefix, key, heading, shown_as)->number = number;
}

void row_text(Row *row, const char *prefix, const char *key, const char *heading,
              const char *shown_as, const char *text) {
    Value *value = append(row, prefix, key, heading, shown_as);
    value->text = text;
}

/* The cell that starts at a value with a heading. */
static void compose_cell(const Row *row, int first, char cell[CELL_BYTES]) {
    cell[0] = '\0';
    for (int k = first; k < row->count && (k == first || !row->values[k].heading[0]); k++) {
        const Value *value = &row->values[k];
        const size_t used = strlen(cell);
        if (value->shown_as && value->text) {
            snprintf(cell + used, CELL_BYTES - used, value->shown_as, value->text);
        } else if (value->shown_as && !isnan(value->number)) {
            snprintf(cell + used, CELL_BYTES - used, value->shown_as, value->number);
        }
    }
}

typedef enum { HEADINGS, RULE, VALUES } LineKind;

/* Rows are printed as they finish, so a column of text can only widen from there on. */
static void print_for_people(Sink *sink, const Row *row, LineKind kind) {
    for (int k = 0; k < row->count; k++) {
        const char *heading = row->values[k].heading;
        if (!heading[0]) {
            continue;
        }
        char cell[CELL_BYTES];
        compose_cell(row, k, cell);
        const char *text = kind == HEADINGS ? heading : kind == RULE ? "---" : cell;
        if (sink->format == FORMAT_MARKDOWN) {
            fprintf(sink->stream, "| %s ", text);
        } else {
            const size_t needed = strlen(heading) > strlen(cell) ? strlen(heading) : strlen(cell);
            const int width = sink->widths[k];
            sink->widths[k] = (int)needed > width ? (int)needed + SLACK : width;
            fprintf(sink->stream, "%*s ", sink->widths[k], text);
        }
    }
    fputs(sink->format == FORMAT_MARKDOWN ? "|\n" : "\n", sink->stream);
}

/* No text of ours holds a comma or a quote. */
static void print_csv(const Sink *sink, const Row *row, LineKind kind) {
    for (int k = 0; k < row->count; k++) {
        const Value *value = &row->values[k];
        if (kind == HEADINGS || value->text) {
            fputs(kind == HEADINGS ? value->key : value->text, sink->stream);
        } else if (!isnan(value->number)) {
            fprintf(sink->stream, "%.10g", value->number);
        }
        fputc(k + 1 < row->count ? ',' : '\n', sink->stream);
    }
}

static void print_json(Sink *sink, const Row *row) {
    Json element = json_begin_element(&sink->json);
    for (const Value *value = row->values; value < row->values + row->count; value++) {
        if (value->text) {
            json_string(&element, value->key, value->text);
        } else {
            json_number(&element, value->key, value->number);
        }
    }
    json_end_element(&element);
}

static void print_preamble(const Table *table, Sink *sink) {
    const Bench *bench = table->bench;
    char hardware[512], run[128];
    machine_summarise(&bench->options, hardware, sizeof hardware);
    snprintf(run, sizeof run, "seed %lld, repeats %d, cap %g s%s", (long long)bench->seed,
             bench->repeats, bench->options.time_limit, bench->quick ? ", quick sizes" : "");
    if (sink->format == FORMAT_JSON) {
        sink->json = json_begin(sink->stream);
        json_string(&sink->json, "table", table->name);
        json_string(&sink->json, "title", table->title);
        json_string(&sink->json, "hardware", hardware);
        json_string(&sink->json, "run", run);
        json_begin_array(&sink->json, "rows");
    } else {
        fprintf(sink->stream,
                sink->format == FORMAT_CSV        ? "# %s\n# %s; %s\n"
                : sink->format == FORMAT_MARKDOWN ? "\n**%s**\n\n%s; %s\n\n"
                                                  : "\n%s\n%s; %s\n\n",
                table->title, hardware, run);
    }
}

void table_add(Table *table, const Row *row) {
    for (Sink *sink = table->sinks; sink < table->sinks + table->sink_count; sink++) {
        if (table->rows == 0) {
            print_preamble(table, sink);
        }
        for (LineKind kind = table->rows == 0 ? HEADINGS : VALUES; kind <= VALUES; kind++) {
            if (sink->format == FORMAT_MARKDOWN || (sink->format == FORMAT_TEXT && kind != RULE)) {
                print_for_people(sink, row, kind);
            } else if (sink->format == FORMAT_CSV && kind != RULE) {
                print_csv(sink, row, kind);
            } else if (sink->format == FORMAT_JSON && kind == VALUES) {
                print_json(sink, row);
            }
        }
        fflush(sink->stream);
    }
    table->rows++;
}

static void fail_on(Bench *bench, const char *path) {
    if (!bench->has_failed) {
        bench->has_failed = !REFUSE(&bench->fault, "%s: cannot write: %s", path, strerror(errno));
    }
}

static const char PARTIAL[] = ".partial";

void table_open(Table *table, Bench *bench, const char *name, const char *title, bool printed) {
    static const char *const EXTENSIONS[] = {"txt", "md", "csv", "json"};
    *table = (Table){.bench = bench, .name = name, .title = title};
    if (printed) {
        table->sinks[table->sink_count++] = (Sink){.stream = stdout, .format = bench->format};
    }
    for (TableFormat format = 0; bench->output && format < FORMAT_COUNT; format++) {
        Sink *sink = &table->sinks[table->sink_count];
        const int length = snprintf(sink->path, sizeof sink->path, "%s/%s.%s%s", bench->output,
                                    name, EXTENSIONS[format], PARTIAL);
        errno = ENAMETOOLONG;
        sink->format = format;
        sink->stream = length < PATH_MAX ? fopen(sink->path, "we") : NULL;
        if (!sink->stream) {
            fail_on(bench, sink->path);
            return;
        }
        table->sink_count++;
    }
}

void table_close(Table *table) {
    for (Sink *sink = table->sinks; sink < table->sinks + table->sink_count; sink++) {
        if (sink->format == FORMAT_JSON && table->rows > 0) {
            json_end_array(&sink->json);
            json_end(&sink->json);
        }
        if (!sink->path[0]) {
            continue;
        }
        char final[PATH_MAX];
        snprintf(final, sizeof final, "%.*s", (int)(strlen(sink->path) - strlen(PARTIAL)),
                 sink->path);
        const bool is_whole = !ferror(sink->stream);
        if (fclose(sink->stream) != 0 || !is_whole ||
            (table->rows > 0 && rename(sink->path, final) != 0)) {
            fail_on(table->bench, final);
        }
        remove(sink->path);
    }
}
