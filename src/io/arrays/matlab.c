/* MATLAB's .mat, versions 4 to 7.3, through matio: a variable, or a field of a structure. */
#include "io/arrays/assembly.h"
#include "io/arrays/matlab_file.h"
#include "io/complaint.h"
#include "io/elements.h"
#include "io/seekable.h"

#include <math.h>
#include <matio.h>
#include <string.h>

enum { MAX_NAME_BYTES = 256 };

typedef struct Reader {
    mat_t *mat;
    double most_values; /* That the file can hold. */
    const ReadOptions *options;
    Array *array;
    Fault *fault;
} Reader;

static void on_message(int level, char *message) {
    if (level & (MATIO_LOG_LEVEL_ERROR | (MATIO_LOG_LEVEL_CRITICAL))) {
        complaint_record(message);
    }
}

static bool recognise(const Input *input) {
    return matlab_version(input) != NOT_MATLAB;
}

static bool is_numeric(const matvar_t *variable) {
    return variable->class_type >= MAT_C_SPARSE && variable->class_type <= MAT_C_UINT64;
}

static ElementType element_type(const matvar_t *variable) {
    static const char KINDS[] = {
        [MAT_T_INT8] = 'i',   [MAT_T_INT16] = 'i',  [MAT_T_INT32] = 'i',  [MAT_T_INT64] = 'i',
        [MAT_T_UINT8] = 'u',  [MAT_T_UINT16] = 'u', [MAT_T_UINT32] = 'u', [MAT_T_UINT64] = 'u',
        [MAT_T_SINGLE] = 'f', [MAT_T_DOUBLE] = 'f'};
    if ((size_t)variable->data_type >= sizeof KINDS) {
        return (ElementType){0};
    }
    return (ElementType){KINDS[variable->data_type], Mat_SizeOf(variable->data_type), false};
}

/* Without a name, the file's one numeric variable, or else its one variable. */
static bool choose_variable(const Reader *reader, const char *wanted, char chosen[MAX_NAME_BYTES]) {
    char names[256] = "";
    int count = 0, matches = 0;
    for (matvar_t *variable = NULL; (variable = Mat_VarReadNextInfo(reader->mat)) != NULL;
         Mat_VarFree(variable)) {
        const char *name = variable->name;
        if (name == NULL || name[0] == '\0') {
            continue;
        }
        const bool is_match = wanted != NULL ? strcmp(name, wanted) == 0 : is_numeric(variable);
        if (is_match || count == 0) {
            snprintf(chosen, MAX_NAME_BYTES, "%s", name);
        }
        matches += is_match;
        count++;
        message_append(names, sizeof names, ", ", name);
    }
    if (count == 0) {
        return complaint_exists() ? complaint_refuse("MATLAB", reader->fault)
                                  : REFUSE(reader->fault, "the file holds no variable");
    }
    if (wanted != NULL && matches == 0) {
        return REFUSE(reader->fault, "there is no variable '%s'; the file holds %s", wanted, names);
    }
    return matches == 1 || count == 1 ||
           REFUSE(reader->fault, "choose one of %s, as FILE:NAME", names);
}

/* Follows `fields`, which is "" or like ".A.b", down to a real array. */
static matvar_t *descend(const Reader *reader, matvar_t *variable, const char *fields) {
    while (variable->class_type == MAT_C_STRUCT) {
        char name[MAX_NAME_BYTES], names[256] = "";
        fields += *fields == '.';
        const size_t length = strcspn(fields, ".");
        snprintf(name, sizeof name, "%.*s", (int)length, fields);
        fields += length;
        char *const *known = Mat_VarGetStructFieldnames(variable);
        for (unsigned k = 0; known != NULL && k < Mat_VarGetNumberOfFields(variable); k++) {
            message_append(names, sizeof names, ", ", known[k] != NULL ? known[k] : "");
        }
        const bool is_single =
            variable->rank == 2 && variable->dims[0] == 1 && variable->dims[1] == 1;
        variable = is_single && known ? Mat_VarGetStructFieldByName(variable, name, 0) : NULL;
        if (variable == NULL) {
            (void)(is_single
                       ? REFUSE(reader->fault,
                                "of the structure, choose one of %s, as FILE:NAME.FIELD", names)
                       : REFUSE(reader->fault, "an array of structures is not read"));
            return NULL;
        }
    }
    const char *problem = *fields != '\0'                      ? "is no structure"
                          : variable->class_type == MAT_C_CHAR ? "holds text, not numbers"
                          : variable->class_type == MAT_C_EMPTY
                              ? "is of a class that matio does not know; save it as version 7"
                          : !is_numeric(variable)           ? "holds cells or objects, not numbers"
                          : variable->isComplex             ? "holds complex numbers"
                          : variable->rank > ARRAY_MAX_RANK ? "has too many dimensions"
                                                            : NULL;
    if (problem != NULL) {
        (void)REFUSE(reader->fault, "the variable %s", problem);
        return NULL;
    }
    return variable;
}

static bool take_shape(const Reader *reader, const matvar_t *variable) {
    Array *array = reader->array;
    *array = (Array){.rank = variable->rank, .column_major = true};
    for (int axis = 0; axis < array->rank; axis++) {
        array->shape[axis] = (int64_t)fmin((double)variable->dims[axis], 0x1p62);
    }
    if (variable->class_type == MAT_C_SPARSE) {
        return array->rank == 2 || complaint_refuse("MATLAB", reader->fault);
    }
    if (array_promised_count(array) > reader->most_values) {
        return REFUSE(reader->fault, "the file is truncated: it is too short for %s values",
                      array_shape_text(array).text);
    }
    /* matio's own copy of anything but doubles stands beside ours. */
    const size_t own =
        variable->class_type == MAT_C_DOUBLE ? 0 : Mat_SizeOfClass((int)variable->class_type);
    return array_check_size(array, (double)(sizeof(double) + own), reader->options->available_bytes,
                            reader->fault);
}

static bool take_dense(const Reader *reader, matvar_t *variable, ElementType type) {
    Array *array = reader->array;
    const size_t count = (size_t)array_count(array);
    if (variable->nbytes < count * type.bytes) {
        return complaint_refuse("MATLAB", reader->fault);
    }
    if (variable->data_type == MAT_T_DOUBLE) {
        array->values = variable->data;
        variable->data = NULL;
        return true;
    }
    if (!variable->isLogical) {
        picture_set_range(&array->picture, type.kind, 8 * (int)type.bytes);
    }
    if (!array_allocate(array, reader->options->available_bytes, reader->fault)) {
        return false;
    }
    elements_to_doubles(type, variable->data, count, array->values);
    return true;
}

static bool take_sparse(const Reader *reader, const matvar_t *variable, ElementType type) {
    Array *array = reader->array;
    const mat_sparse_t *sparse = variable->data;
    const int64_t columns = array->shape[1];
    if ((int64_t)sparse->njc != columns + 1 || sparse->jc[columns] > sparse->nir) {
        return complaint_refuse("MATLAB", reader->fault);
    }
    bool ok = assembly_begin(array, reader->options, sparse->jc[columns], reader->fault);
    for (int64_t column = 0; ok && column < columns; column++) {
        for (size_t k = sparse->jc[column]; ok && k < sparse->jc[column + 1]; k++) {
            if (k >= sparse->nir || sparse->ir[k] >= array->shape[0] ||
                (!variable->isLogical && k >= sparse->ndata)) {
                return complaint_refuse("MATLAB", reader->fault);
            }
            /* MATLAB labels the bytes of a logical matrix as doubles. */
            double value = 1;
            if (!variable->isLogical) {
                elements_to_doubles(type, (const char *)sparse->data + k * type.bytes, 1, &value);
            }
            ok = assembly_add(array, reader->options, sparse->ir[k], column, value, reader->fault);
        }
    }
    return ok;
}

static bool take_values(const Reader *reader, matvar_t *variable) {
    const ElementType type = element_type(variable);
    if (variable->data == NULL || !element_is_real(type)) {
        return complaint_refuse("MATLAB", reader->fault);
    }
    return (variable->class_type == MAT_C_SPARSE ? take_sparse(reader, variable, type)
                                                 : take_dense(reader, variable, type));
}

/* Takes the variable's shape, and its values too if they were read. Frees it. */
static bool take(const Reader *reader, matvar_t *variable, const char *fields, bool has_values) {
    if (variable == NULL || (has_values && complaint_exists())) {
        Mat_VarFree(variable);
        return complaint_refuse("MATLAB", reader->fault);
    }
    matvar_t *field = descend(reader, variable, fields);
    const bool ok =
        field != NULL && take_shape(reader, field) && (!has_values || take_values(reader, field));
    Mat_VarFree(variable);
    return ok;
}

static bool read_variable(const Reader *reader) {
    const char *part = reader->options->part;
    const size_t length = part != NULL ? strcspn(part, ".") : 0;
    const char *fields = part != NULL ? part + length : "";
    char wanted[MAX_NAME_BYTES], name[MAX_NAME_BYTES];
    snprintf(wanted, sizeof wanted, "%.*s", (int)length, part != NULL ? part : "");
    if (!choose_variable(reader, part != NULL ? wanted : NULL, name) ||
        !take(reader, Mat_VarReadInfo(reader->mat, name), fields, false)) {
        return false;
    }
    complaint_clear();
    return take(reader, Mat_VarRead(reader->mat, name), fields, true);
}

static bool read_file(const Seekable *file, MatlabVersion version, Reader *reader) {
    if (version == MATLAB_5_TO_7 && !matlab_check_whole(file->path, reader->fault)) {
        return false;
    }
    reader->most_values = version == MATLAB_7_3 ? INFINITY
                          : version == MATLAB_4 ? file->bytes
                                                : MAX_DEFLATE_RATIO * file->bytes;
    complaint_clear();
    Mat_LogInitFunc("pdflow", on_message);
    reader->mat = Mat_Open(file->path, MAT_ACC_RDONLY);
    if (reader->mat == NULL) {
        return complaint_refuse("MATLAB", reader->fault);
    }
    const bool ok = read_variable(reader);
    Mat_Close(reader->mat);
    return ok;
}

static bool read_matlab(Input *input, const ReadOptions *options, Array *array, Fault *fault) {
    const MatlabVersion version = matlab_version(input);
    if (version == MATLAB_7_3 && input->plain_path == NULL) {
        return REFUSE(fault, "a MATLAB 7.3 file cannot come through a pipe or gzip");
    }
    Seekable file;
    if (!seekable_of_input(&file, input, options->available_bytes, fault)) {
        return false;
    }
    const bool ok =
        read_file(&file, version, &(Reader){.options = options, .array = array, .fault = fault});
    seekable_close(&file);
    return ok;
}

const Format MATLAB_FORMAT = {
    .name = "MATLAB",
    .extensions = {".mat"},
    .has_parts = true,
    .recognise = recognise,
    .read = read_matlab,
};
