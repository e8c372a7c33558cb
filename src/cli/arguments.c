#include "cli/arguments.h"

#include "cli/flags.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static bool spells(const char *word, size_t length, const char *name) {
    return name != NULL && strlen(name) == length && strncmp(word, name, length) == 0;
}

static const Flag *find_flag(const Command *command, const char *word, size_t length) {
    for (const Flag *flag = FLAGS; flag->name != NULL; flag++) {
        if ((flag->group & command->flag_groups) != 0 &&
            (spells(word, length, flag->name) || spells(word, length, flag->short_name))) {
            return flag;
        }
    }
    return NULL;
}

/* NaN, which fails every range check, for all but a finite number. */
static double parse_number(const char *text) {
    char *end = NULL;
    const double number = strtod(text, &end);
    return end != text && *end == '\0' && isfinite(number) ? number : NAN;
}

static bool parse_choice(const Flag *flag, FlagValue *value, Fault *fault) {
    for (value->choice = 0; flag->choice_name(value->choice) != NULL; value->choice++) {
        if (strcmp(value->text, flag->choice_name(value->choice)) == 0) {
            return true;
        }
    }
    return REFUSE(fault, "%s must be one of %s, not '%s'", flag->name, flag_choices(flag).text,
                  value->text);
}

static bool parse_per_entry(const Flag *flag, FlagValue *value, Fault *fault) {
    char *end = NULL;
    const double number = strtod(value->text, &end);
    if (*end != '\0') {
        value->per_entry = (PerEntry){.is_given = true, .path = value->text};
        return true;
    }
    value->per_entry = (PerEntry){.is_given = true, .number = number};
    if (flag->kind == FLAG_BOUNDS ? isnan(number) : !isfinite(number)) {
        return REFUSE(fault, "%s must be a%s number or a file, not '%s'", flag->name,
                      flag->kind == FLAG_BOUNDS ? "" : " finite", value->text);
    }
    return flag->kind != FLAG_WEIGHTS || number >= 0 ||
           REFUSE(fault, "%s must be zero, a positive number or a file, not '%s'", flag->name,
                  value->text);
}

static bool parse_bound(const Flag *flag, FlagValue *value, Fault *fault) {
    char *end = NULL;
    value->per_entry = (PerEntry){.is_given = true, .number = strtod(value->text, &end)};
    return (*end == '\0' && !isnan(value->per_entry.number)) ||
           REFUSE(fault, "%s must be a number, not '%s'", flag->name, value->text);
}

static bool parse_list(const Flag *flag, FlagValue *value, Fault *fault) {
    const bool is_whole = flag->kind == FLAG_EXTENTS;
    AxisList *list = &value->list;
    for (const char *item = value->text; list->count < ARRAY_MAX_RANK;) {
        char *end = NULL;
        const double number = list->values[list->count++] = strtod(item, &end);
        const bool fits =
            is_whole ? number == floor(number) && number <= flag->maximum : isfinite(number);
        if (!(number > 0) || !fits || (*end != ',' && *end != '\0')) {
            return REFUSE(fault, "%s must be positive %snumbers between commas, not '%s'",
                          flag->name, is_whole ? "whole " : "", value->text);
        }
        if (*end == '\0') {
            return true;
        }
        item = end + 1;
    }
    return REFUSE(fault, "%s takes at most %d numbers", flag->name, ARRAY_MAX_RANK);
}

static bool parse_value(const Flag *flag, FlagValue *value, Fault *fault) {
    if (value->text == NULL || value->text[0] == '\0') {
        return REFUSE(fault, "%s needs a value", flag->name);
    }
    const double number = value->number = parse_number(value->text);
    switch (flag->kind) {
    case FLAG_CHOICE:
        return parse_choice(flag, value, fault);
    case FLAG_BOUND:
        return parse_bound(flag, value, fault);
    case FLAG_LENGTHS:
    case FLAG_EXTENTS:
        return parse_list(flag, value, fault);
    case FLAG_PER_ENTRY:
    case FLAG_WEIGHTS:
    case FLAG_BOUNDS:
        return parse_per_entry(flag, value, fault);
    case FLAG_POSITIVE:
        return number > 0 ||
               REFUSE(fault, "%s must be a positive number, not '%s'", flag->name, value->text);
    case FLAG_NON_NEGATIVE:
        return number >= 0 || REFUSE(fault, "%s must be zero or a positive number, not '%s'",
                                     flag->name, value->text);
    case FLAG_WHOLE:
        return (number >= 0 && number <= flag->maximum && number == floor(number)) ||
               REFUSE(fault, "%s must be a whole number from 0 to %g, not '%s'", flag->name,
                      flag->maximum, value->text);
    case FLAG_COUNT:
        return (number >= 1 && number <= flag->maximum && number == floor(number)) ||
               REFUSE(fault, "%s must be a whole number from 1 to %g, not '%s'", flag->name,
                      flag->maximum, value->text);
    default:
        return true;
    }
}

/* Records which of several rival flags was given. */
static bool claim(const char **holder, const Flag *flag, Fault *fault) {
    if (*holder != NULL && strcmp(*holder, flag->name) != 0) {
        return REFUSE(fault, "give %s or %s, not both", *holder, flag->name);
    }
    *holder = flag->name;
    return true;
}

/* Leaves the cursor on the last word that the flag used. */
static bool parse_flag(const Command *command, char *const **cursor, Arguments *arguments,
                       Fault *fault) {
    const char *word = **cursor;
    const size_t length = strcspn(word, "=");
    const Flag *flag = find_flag(command, word, length);
    if (flag == NULL) {
        return REFUSE(fault, "unknown flag '%.*s'; see 'pdflow %s --help'", (int)length, word,
                      command->name);
    }

    FlagValue value = {.text = word[length] == '=' ? word + length + 1 : NULL};
    if (flag->kind == FLAG_SWITCH) {
        if (value.text != NULL) {
            return REFUSE(fault, "%s takes no value", flag->name);
        }
    } else {
        const char *next = (*cursor)[1];
        if (value.text == NULL && next != NULL && strncmp(next, "--", 2) != 0) {
            value.text = *++*cursor;
        }
        if (!parse_value(flag, &value, fault)) {
            return false;
        }
    }

    if ((flag->sets_rho && !claim(&arguments->rho_flag, flag, fault)) ||
        (flag->sets_misfit && !claim(&arguments->terms.misfit_flag, flag, fault))) {
        return false;
    }
    if (flag->group == FLAGS_TERMS && arguments->terms.first_flag == NULL) {
        arguments->terms.first_flag = flag->name;
    }
    flag->store(arguments, value);
    return true;
}

static bool has_all_operands(const Command *command, int count) {
    return count >= MAX_OPERANDS || command->operands[count] == NULL;
}

bool arguments_parse(const Command *command, char *const *words, const char **operands,
                     Arguments *arguments, Fault *fault) {
    *arguments = (Arguments){.operands = operands,
                             .options = PDFLOW_INIT(pdflow_options),
                             .settings = PDFLOW_INIT(pdflow_settings)};
    arguments->options.settings = &arguments->settings;
    int count = 0;
    bool flags_ended = false;
    for (; *words != NULL; words++) {
        if (flags_ended || (*words)[0] != '-') {
            if (!command->repeats_operand && has_all_operands(command, count)) {
                return REFUSE(fault, "unexpected argument '%s'; see 'pdflow %s --help'", *words,
                              command->name);
            }
            arguments->operands[count++] = *words;
        } else if (strcmp(*words, "--") == 0) {
            flags_ended = true;
        } else if (!parse_flag(command, &words, arguments, fault)) {
            return false;
        } else if (arguments->help || arguments->version) {
            return true;
        }
    }
    if (has_all_operands(command, count) || (count == 1 && command->lone_operand != NULL)) {
        return true;
    }
    return REFUSE(fault, "the file %s is missing; see 'pdflow %s --help'",
                  command->lone_operand != NULL ? command->lone_operand : command->operands[count],
                  command->name);
}
