#include "cpu/host_memory.h"

#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>

enum { CACHE_LINE = 64, HUGE_PAGE = 2 << 20, PATH_LENGTH = 1024 };

void *host_allocate(size_t bytes) {
    /* In a short solve, faulting in small pages costs more than the arithmetic. */
    const int huge = bytes >= HUGE_PAGE / 2;
    if (huge) {
        bytes = (bytes + HUGE_PAGE - 1) / HUGE_PAGE * HUGE_PAGE;
    }
    void *buffer = NULL;
    if (posix_memalign(&buffer, huge ? HUGE_PAGE : CACHE_LINE, bytes) != 0) {
        return NULL;
    }
#ifdef MADV_HUGEPAGE
    if (huge) {
        madvise(buffer, bytes, MADV_HUGEPAGE);
    }
#endif
    return buffer;
}

void host_fault_in(void *buffer, size_t bytes, int threads) {
#pragma omp parallel for schedule(static) num_threads(threads)
    for (size_t offset = 0; offset < bytes; offset += HUGE_PAGE) {
        ((char *)buffer)[offset] = 0;
    }
}

/* The rest of the first line that starts with `key`; empty if there is none. */
static void read_field(const char *directory, const char *name, const char *key,
                       char value[PATH_LENGTH]) {
    char line[2 * PATH_LENGTH];
    snprintf(line, sizeof line, "%s/%s", directory, name);
    value[0] = '\0';
    FILE *file = fopen(line, "re");
    if (!file) {
        return;
    }
    while (!value[0] && fgets(line, PATH_LENGTH, file)) {
        if (strncmp(line, key, strlen(key)) == 0) {
            const char *rest = line + strlen(key);
            snprintf(value, PATH_LENGTH, "%.*s", (int)strcspn(rest, "\n"), rest);
        }
    }
    fclose(file);
}

/* NaN, which fmin ignores, if there is no such number. */
static double read_number(const char *directory, const char *name, const char *key) {
    char value[PATH_LENGTH], *end = NULL;
    read_field(directory, name, key, value);
    const unsigned long long number = strtoull(value, &end, 10);
    return end == value ? NAN : (double)number;
}

/* Cached files count as used, but give way. */
static double group_room(const char *directory, const char *limit_file, const char *usage_file) {
    const double limit = read_number(directory, limit_file, "");
    if (isnan(limit)) {
        return NAN;
    }
    return limit - read_number(directory, usage_file, "") +
           fmax(read_number(directory, "memory.stat", "inactive_file "), 0) +
           fmax(read_number(directory, "memory.stat", "active_file "), 0);
}

static double control_group_room(void) {
    static const char root[] = "/sys/fs/cgroup";
    char group[PATH_LENGTH], directory[PATH_LENGTH + sizeof root];
    read_field("/proc/self", "cgroup", "0::", group);
    snprintf(directory, sizeof directory, "%s%s/", root, group);
    double room =
        group_room("/sys/fs/cgroup/memory", "memory.limit_in_bytes", "memory.usage_in_bytes");
    for (char *slash = NULL; (slash = strrchr(directory + strlen(root), '/'));) {
        *slash = '\0';
        room = fmin(room, group_room(directory, "memory.max", "memory.current"));
    }
    return room;
}

static double address_space_room(void) {
    struct rlimit limit;
    if (getrlimit(RLIMIT_AS, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) {
        return NAN;
    }
    return (double)limit.rlim_cur - 1024 * read_number("/proc/self", "status", "VmSize:");
}

size_t host_memory_available(void) {
    double room = (double)(SIZE_MAX / 4);
    room = fmin(room, 1024 * read_number("/proc", "meminfo", "MemAvailable:"));
    room = fmin(room, control_group_room());
    room = fmin(room, address_space_room());
    return (size_t)fmax(room, 0);
}
