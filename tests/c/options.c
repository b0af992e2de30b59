/* Options, and structs of other sizes than today's. */
#include "harness.h"

#include <stdlib.h>

static double x[4];

static nearsys_error solve(const void *options)
{
    return nearsys_stable(MATRIX(unstable, 2, 2), options, OUTPUT(x, 2, 2), &info, NULL);
}

/* On the heap, so that Valgrind sees any access past the end. */
static void an_older_smaller_struct_works(void)
{
    struct {
        size_t size;
        const nearsys_piece *region;
        size_t region_pieces;
    } *old = malloc(sizeof *old);
    struct {
        size_t size, iterations;
        double distance;
    } *old_info = malloc(sizeof *old_info);
    const nearsys_piece disk = {NEARSYS_DISK, 0, 1};
    nearsys_options_init((void *)old, sizeof *old);
    nearsys_info_init((void *)old_info, sizeof *old_info);
    old->region = &disk;
    old->region_pieces = 1;
    CHECK(old->size == sizeof *old && !solve(old) && is_schur(x));
    CHECK(!nearsys_stable(MATRIX(unstable, 2, 2), (void *)old, NULL, (void *)old_info, NULL));
    CHECK(old_info->size == sizeof *old_info && old_info->distance == info.distance);
    free(old);
    free(old_info);
}

static void a_newer_struct_works_until_it_sets_an_unknown_field(void)
{
    struct {
        nearsys_options known;
        double unknown;
    } newer = {.unknown = 1};
    nearsys_options_init((void *)&newer, sizeof newer);
    CHECK(!solve(&newer) && is_hurwitz(x));
    newer.unknown = 1;
    REFUSED(solve(&newer), NEARSYS_BAD_OPTION, "this version");
}

static void bad_options_are_named(void)
{
    const nearsys_piece apart[] = {{NEARSYS_DISK, 5, 1}, {NEARSYS_HALFPLANE, 0, 0}, {99, 0, 0}};
    nearsys_options options;
    memset(&options, 0, sizeof options);
    REFUSED(solve(&options), NEARSYS_BAD_OPTION, "nearsys_options_init");
#define BAD(field, value, word)                                                                    \
    (options = brief(), options.field = (value), REFUSED(solve(&options), NEARSYS_BAD_OPTION, word))
    BAD(method, "newton", "newton");
    BAD(method, "SSDP", "does not apply");
    BAD(start, "\xff", "Start");
    BAD(max_time, NAN, "MaxTime");
    BAD(max_iter, -2, "MaxIter");
    BAD(threads, 0, "Threads");
    BAD(reserved, 1, "this version");
    BAD(precision, (int64_t)1 << 40, "this version");
    BAD(max_cond, 0.5, "MaxCond");
    BAD(region_pieces, 1, "Region");
    BAD(pattern, MATRIX(NULL, 2, 2), "Pattern");
    BAD(start_matrix, MATRIX(unstable, 1, 1), "Start");
    REFUSED(nearsys_check_region(apart, 2, &info), NEARSYS_BAD_OPTION, "empty");
    REFUSED(nearsys_check_region(apart + 1, 2, &info), NEARSYS_BAD_OPTION, "99");
    CHECK(!nearsys_check_region(apart, 1, &info));
}

static void a_solve_goes_on_from_an_earlier_one(void)
{
    nearsys_options options = brief();
    nearsys_details *details;
    CHECK(!nearsys_stable(MATRIX(unstable, 2, 2), &options, NULL, &info, &details));
    double reached = info.distance;
    options.start_matrix = nearsys_details_find(details, "X");
    options.start_certificate = nearsys_details_find(details, "S");
    options.max_iter = 1;
    CHECK(options.start_certificate && !solve(&options) && info.distance < reached * (1 + 1e-6));
    nearsys_details_free(details);
}

void test_options(void)
{
    an_older_smaller_struct_works();
    a_newer_struct_works_until_it_sets_an_unknown_field();
    bad_options_are_named();
    a_solve_goes_on_from_an_earlier_one();
}
