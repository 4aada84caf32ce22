/* Runs a program's suite and ends with its counts. Check's variables work as usual: CK_RUN_CASE, CK_FORK=no, ... */
#include "test.h"

#include <ftw.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { TEXT_SIZE = 2048, KEPT_PATHS = 16 };

/* Check knows no skipped tests, so one is a failure whose message starts with this. */
static const char skip_mark[] = "skipped: ";
static char scratch[TEXT_SIZE];

void test_fail(const char *file, int line, const char *format, ...) {
    char message[TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    _ck_assert_failed(file, line, "", "%s", message); /* ck_abort_msg, at the caller's place */
    abort();
}

void test_skip(const char *reason) {
    ck_abort_msg("%s%s", skip_mark, reason);
    abort();
}

static const char *join(const char *folder, const char *format, va_list arguments) {
    static char paths[KEPT_PATHS][2 * TEXT_SIZE];
    static int next;
    char *path = paths[next++ % KEPT_PATHS];
    int length = snprintf(path, TEXT_SIZE, "%s/", folder);
    vsnprintf(path + length, TEXT_SIZE, format, arguments);
    return path;
}

#define JOIN(path, folder)                                                                                             \
    va_list arguments;                                                                                                 \
    va_start(arguments, format);                                                                                       \
    const char *(path) = join(folder, format, arguments);                                                              \
    va_end(arguments)

const char *test_source_path(const char *format, ...) {
    JOIN(path, SOURCE_DIR);
    return path;
}

const char *test_build_path(const char *format, ...) {
    JOIN(path, BUILD_DIR);
    return path;
}

const char *test_temp_path(const char *format, ...) {
    JOIN(path, scratch);
    return path;
}

const char *test_shared_path(const char *format, ...) {
    JOIN(path, SOURCE_DIR "/../shared");
    if (access(path, R_OK) != 0) test_skip("needs files from ../shared");
    return path;
}

/* The top 53 bits of a 64-bit linear congruential generator with Knuth's constants, mixed so that near seeds differ. */
double test_uniform(uint64_t *seed, double low, double high) {
    *seed = *seed * 6364136223846793005U + 1442695040888963407U;
    uint64_t bits = (*seed ^ (*seed >> 29)) * 6364136223846793005U;
    return low + (high - low) * ldexp((double)(bits >> 11), -53);
}

int32_t test_below(uint64_t *seed, int32_t n) {
    return (int32_t)test_uniform(seed, 0, n);
}

static int remove_entry(const char *path, const struct stat *status, int type, struct FTW *walk) {
    (void)status, (void)type, (void)walk;
    return remove(path);
}

static int report(SRunner *runner) {
    int passed = 0, failed = 0, skipped = 0;
    TestResult **results = srunner_results(runner);
    for (int i = 0; i < srunner_ntests_run(runner); i++) {
        TestResult *result = results[i];
        if (tr_rtype(result) == CK_PASS) {
            passed++;
        } else if (strncmp(tr_msg(result), skip_mark, strlen(skip_mark)) == 0) {
            skipped++;
            puts(tr_msg(result));
        } else {
            failed++;
            printf("%s: %s:%d: %s\n", tr_tcname(result), tr_lfile(result), tr_lno(result), tr_msg(result));
        }
    }
    free((void *)results);
    printf("%d passed, %d failed, %d skipped\n", passed, failed, skipped);
    return failed;
}

#ifdef _WIN32
#define mkdtemp(path) (mktemp(path) && mkdir(path) == 0)
#define setenv(name, value, overwrite) (void)0 /* without fork, Check has no time limit */
#endif

int main(void) {
    const char *temp = getenv("TMPDIR");
    snprintf(scratch, sizeof scratch, "%s/vem-test-XXXXXX", temp && *temp ? temp : "/tmp");
    if (!mkdtemp(scratch)) {
        perror(scratch);
        return EXIT_FAILURE;
    }
    setenv("CK_DEFAULT_TIMEOUT", "600", 0); /* only for a test that hangs: nothing here is judged by its time */
    SRunner *runner = srunner_create(test_suite());
    srunner_run_all(runner, CK_SILENT);
    int failed = report(runner);
    srunner_free(runner);
    nftw(scratch, remove_entry, 16, FTW_DEPTH | FTW_PHYS);
    return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
