/* A stand-in for the file system of a cluster, to be preloaded.
 *
 * NO_LINKS=across refuses hard links from one folder to another, as BeeGFS before 7.4 does, and
 * NO_LINKS=all refuses every one. STALE=text fails each read of a file with that text in its path. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <errno.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define NEXT(name) ((__typeof__(&name))dlsym(RTLD_NEXT, #name))

static int fail(int cause) {
    errno = cause;
    return -1;
}

static int refuses_link(const char *from, const char *to) {
    const char *refused = getenv("NO_LINKS"), *a = strrchr(from, '/'), *b = strrchr(to, '/');
    int is_within_folder = a && b && a - from == b - to && strncmp(from, to, a - from) == 0;
    return refused && (strcmp(refused, "all") == 0 || !is_within_folder);
}

static int is_stale(int file) {
    char link[64], path[4096] = {0};
    const char *text = getenv("STALE");
    snprintf(link, sizeof link, "/proc/self/fd/%d", file);
    return text && readlink(link, path, sizeof path - 1) > 0 && strstr(path, text);
}

int link(const char *from, const char *to) {
    return refuses_link(from, to) ? fail(EPERM) : NEXT(link)(from, to);
}

int linkat(int from_folder, const char *from, int to_folder, const char *to, int flags) {
    return refuses_link(from, to) ? fail(EPERM) : NEXT(linkat)(from_folder, from, to_folder, to, flags);
}

ssize_t read(int file, void *buffer, size_t size) {
    return is_stale(file) ? fail(ESTALE) : NEXT(read)(file, buffer, size);
}

/* A stream reads without `read`, so it fails when it is opened. */
FILE *fdopen(int file, const char *mode) {
    return is_stale(file) && fail(ESTALE) ? NULL : NEXT(fdopen)(file, mode);
}

ssize_t pread(int file, void *buffer, size_t size, off_t at) {
    return is_stale(file) ? fail(ESTALE) : NEXT(pread)(file, buffer, size, at);
}

ssize_t pread64(int file, void *buffer, size_t size, off64_t at) {
    return is_stale(file) ? fail(ESTALE) : NEXT(pread64)(file, buffer, size, at);
}
