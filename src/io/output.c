#include "io/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

enum {
    MAX_LINK_DEPTH = 40,     /* Linux's own limit. */
    MAX_NAME_ATTEMPTS = 1000 /* A name is taken only by this run's outputs or a killed run's. */
};

static bool refuse_with_errno(Fault *fault) {
    const int error = errno;
    fault_set(fault, error == ENOMEM ? FAULT_RESOURCE : FAULT_INPUT, "cannot write: %s",
              strerror(error));
    return false;
}

/* The common end of the public steps: a failed one names its file and leaves nothing behind. */
static bool conclude(Output *output, bool ok, Fault *fault) {
    if (!ok) {
        output_discard(output);
        fault_locate(fault, output->path);
    }
    return ok;
}

static size_t directory_length(const char *path) {
    const char *slash = strrchr(path, '/');
    return slash == NULL ? 0 : (size_t)(slash + 1 - path);
}

/* Overwrites a PATH_MAX buffer from `offset` on. Like the next three, it fails through errno. */
static bool put_name(char *path, size_t offset, const char *name) {
    if (offset + strlen(name) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    memcpy(path + offset, name, strlen(name) + 1);
    return true;
}

/* realpath alone will not do: neither the file nor what a link points to need exist yet. */
static bool resolve_target(const char *path, char *target) {
    char name[PATH_MAX];
    char link[PATH_MAX];
    if (!put_name(name, 0, path)) {
        return false;
    }
    ssize_t length = 0;
    for (int depth = 0; (length = readlink(name, link, sizeof link - 1)) > 0; depth++) {
        link[length] = '\0';
        errno = ELOOP;
        if (depth == MAX_LINK_DEPTH ||
            !put_name(name, link[0] == '/' ? 0 : directory_length(name), link)) {
            return false;
        }
    }
    char directory[PATH_MAX];
    return put_name(directory, 0, name) && put_name(directory, directory_length(name), ".") &&
           realpath(directory, target) != NULL && put_name(target, strlen(target), "/") &&
           put_name(target, strlen(target), name + directory_length(name));
}

typedef struct DescriptorPath {
    char text[32];
} DescriptorPath;

static DescriptorPath path_of(int descriptor) {
    DescriptorPath path;
    snprintf(path.text, sizeof path.text, "/proc/self/fd/%d", descriptor);
    return path;
}

/* Creates a file beside the target, or gives the nameless one its name there. The name ignores the
   target's, which may already be as long as a name can be. */
static int name_temporary(Output *output, mode_t mode) {
    for (int attempt = 0; attempt < MAX_NAME_ATTEMPTS; attempt++) {
        char name[64];
        snprintf(name, sizeof name, ".pdflow-%ld-%d.tmp", (long)getpid(), attempt);
        if (!put_name(output->temporary, 0, output->target) ||
            !put_name(output->temporary, directory_length(output->target), name)) {
            break;
        }
        /* Raised first, so that no signal finds the file without the flag. */
        output->has_temporary = true;
        const int result =
            output->has_nameless
                ? linkat(AT_FDCWD, path_of(output->nameless).text, AT_FDCWD, output->temporary,
                         AT_SYMLINK_FOLLOW)
                : open(output->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
        output->has_temporary = result >= 0;
        if (result >= 0 || errno != EEXIST) {
            return result;
        }
    }
    return -1;
}

/* A nameless file goes with the process, however that ends. Not every file system has them. */
static int create_temporary(Output *output, mode_t mode) {
    char directory[PATH_MAX];
    snprintf(directory, sizeof directory, "%.*s", (int)directory_length(output->target),
             output->target);
    output->nameless = open(directory, O_TMPFILE | O_WRONLY | O_CLOEXEC, mode);
    output->has_nameless = output->nameless >= 0;
    if (output->has_nameless && access(path_of(output->nameless).text, F_OK) == 0) {
        return dup(output->nameless);
    }
    output_discard(output);
    return name_temporary(output, mode);
}

static int open_destination(Output *output) {
    if (output->kind == OUTPUT_STANDARD_OUTPUT) {
        return dup(STDOUT_FILENO);
    }
    if (output->kind == OUTPUT_STREAM) {
        return open(output->path, O_WRONLY | O_CLOEXEC);
    }
    struct stat old;
    if (stat(output->target, &old) != 0) {
        return create_temporary(output, 0666);
    }
    /* Private until it has the old file's owner and mode. Only root may give a file away, and some
       file systems have neither, so both are kept where possible and never demanded. */
    const int descriptor = create_temporary(output, 0600);
    if (descriptor >= 0) {
        (void)(fchown(descriptor, old.st_uid, old.st_gid) == 0 ||
               fchown(descriptor, (uid_t)-1, old.st_gid) == 0);
        fchmod(descriptor, old.st_mode & 0777);
    }
    return descriptor;
}

static bool is_same_file(const struct stat *a, const struct stat *b) {
    return a->st_dev == b->st_dev && a->st_ino == b->st_ino;
}

static bool classify(Output *output, Fault *fault) {
    struct stat status;
    if (stat(output->path, &status) != 0) {
        return errno == ENOENT || refuse_with_errno(fault);
    }
    if (S_ISDIR(status.st_mode)) {
        return REFUSE(fault, "cannot write: it is a directory");
    }
    struct stat standard;
    if (fstat(STDOUT_FILENO, &standard) == 0 && is_same_file(&status, &standard)) {
        if (isatty(STDOUT_FILENO)) {
            return REFUSE(fault, "it is a terminal; name a file, or redirect the output");
        }
        /* Any number of writers can share /dev/null. */
        output->kind = S_ISCHR(status.st_mode) ? OUTPUT_STREAM : OUTPUT_STANDARD_OUTPUT;
        return true;
    }
    output->kind = S_ISREG(status.st_mode) ? OUTPUT_FILE : OUTPUT_STREAM;
    /* Renaming would replace a read-only file too, against its owner's wish. */
    return access(output->path, W_OK) == 0 || refuse_with_errno(fault);
}

static bool choose_format(Output *output, Fault *fault) {
    output->format = format_for_extension(output->path, fault);
    if (output->format == NULL && output->kind != OUTPUT_FILE) {
        output->format = &NPY_FORMAT;
    }
    return output->format != NULL;
}

/* Only creating a file shows that one can be created: access() misses quotas and /proc. */
static bool probe_directory(Output *output, Fault *fault) {
    if (!resolve_target(output->path, output->target)) {
        return refuse_with_errno(fault);
    }
    const int descriptor = create_temporary(output, 0600);
    if (descriptor < 0) {
        return refuse_with_errno(fault);
    }
    close(descriptor);
    output_discard(output);
    return true;
}

bool output_prepare(Output *output, const char *path, Fault *fault) {
    *output = (Output){.path = path, .kind = OUTPUT_FILE};
    const bool ok = classify(output, fault) && choose_format(output, fault) &&
                    (output->kind != OUTPUT_FILE || probe_directory(output, fault));
    return conclude(output, ok, fault);
}

bool output_check_shape(const Output *output, const Array *array, Fault *fault) {
    if (output->format->check_shape != NULL && !output->format->check_shape(array, fault)) {
        fault_locate(fault, output->path);
        return false;
    }
    return true;
}

bool output_collides(const Output *a, const Output *b) {
    struct stat status_a;
    struct stat status_b;
    if (stat(a->path, &status_a) == 0 && stat(b->path, &status_b) == 0) {
        return is_same_file(&status_a, &status_b) && !S_ISCHR(status_a.st_mode);
    }
    return strcmp(a->target, b->target) == 0;
}

static bool write_array(Output *output, const Array *array, Fault *fault) {
    const int descriptor = open_destination(output);
    if (descriptor < 0) {
        return refuse_with_errno(fault);
    }
    FILE *stream = fdopen(descriptor, "wb");
    if (stream == NULL) {
        close(descriptor);
        return OUT_OF_MEMORY(fault);
    }
    bool ok = output->format->write(stream, array, fault);
    /* The system's reason, such as a full disk, says more than the format's. */
    if (ferror(stream) || fflush(stream) != 0 ||
        (output->kind == OUTPUT_FILE && fsync(descriptor) != 0 && errno != EINVAL)) {
        ok = refuse_with_errno(fault);
    }
    if (fclose(stream) != 0 && ok) {
        ok = refuse_with_errno(fault);
    }
    return ok;
}

bool output_stage(Output *output, const Array *array, Fault *fault) {
    return output_check_shape(output, array, fault) &&
           conclude(output, write_array(output, array, fault), fault);
}

bool output_commit(Output *output, Fault *fault) {
    if ((output->has_nameless && name_temporary(output, 0) < 0) ||
        (output->has_temporary && rename(output->temporary, output->target) != 0)) {
        return conclude(output, refuse_with_errno(fault), fault);
    }
    output->has_temporary = false;
    output_discard(output);
    return true;
}

void output_discard(Output *output) {
    if (output->has_nameless) {
        output->has_nameless = false;
        close(output->nameless);
    }
    if (output->has_temporary) {
        unlink(output->temporary);
        output->has_temporary = false;
    }
}

bool output_save(const char *path, const Array *array, Fault *fault) {
    Output output;
    return output_prepare(&output, path, fault) && output_stage(&output, array, fault) &&
           output_commit(&output, fault);
}
