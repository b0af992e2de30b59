/* Pointers, sizes and leading dimensions. */
#include "harness.h"

static void bad_arguments_leave_the_outputs_untouched(void)
{
    const double not_finite[4] = {1, 0, NAN, 1};
    double x[4] = {7, 7, 7, 7};
    const nearsys_output *out = OUTPUT(x, 2, 2);
    nearsys_matrix short_ld = {unstable, 2, 2, 1}, huge_ld = {unstable, 2, 2, SIZE_MAX / 4};
    nearsys_output short_out = {x, 2, 2, 1};
    nearsys_details *details = (nearsys_details *)x;
#define STABLE(a, out) nearsys_stable((a), NULL, (out), &info, &details)
    REFUSED(STABLE(NULL, out), NEARSYS_BAD_INPUT, "A is missing");
    CHECK(details == NULL && info.status == NEARSYS_UNSOLVED);
    REFUSED(STABLE(MATRIX(NULL, 2, 2), out), NEARSYS_BAD_INPUT, "NULL");
    REFUSED(STABLE(&short_ld, out), NEARSYS_BAD_INPUT, "leading dimension");
    REFUSED(STABLE(MATRIX(not_finite, 2, 2), out), NEARSYS_BAD_INPUT, "NaN at (1,2)");
    REFUSED(STABLE(MATRIX(unstable, 1, 4), NULL), NEARSYS_BAD_INPUT, "square");
    REFUSED(STABLE(MATRIX(unstable, 2, 2), &short_out), NEARSYS_BAD_INPUT, "output X");
    REFUSED(STABLE(MATRIX(unstable, 2, 2), OUTPUT(x, 1, 4)), NEARSYS_BAD_INPUT, "2-by-2");
    REFUSED(STABLE(MATRIX(unstable, 2, 2), OUTPUT(NULL, 2, 2)), NEARSYS_BAD_INPUT, "NULL");
    REFUSED(STABLE(&huge_ld, out), NEARSYS_TOO_LARGE, "no memory can hold");
    REFUSED(STABLE(MATRIX(unstable, SIZE_MAX, SIZE_MAX), out), NEARSYS_TOO_LARGE, "no memory");
    REFUSED(STABLE(MATRIX(unstable, 10001, 10001), NULL), NEARSYS_TOO_LARGE, "10001");
    CHECK(x[0] == 7 && x[1] == 7 && x[2] == 7 && x[3] == 7);
}

static void every_function_refuses_null(void)
{
    const nearsys_error bad = NEARSYS_BAD_INPUT;
    CHECK(nearsys_stable(0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_stablepair(0, 0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_passive(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_feedback(0, 0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_learn(0, 0, 0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_procrustes(0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_check_stable(0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_check_passive(0, 0, 0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_check_region(0, 1, 0) == NEARSYS_BAD_OPTION);
    CHECK(nearsys_samples_new(1, 1, 0, 0) == bad);
    CHECK(nearsys_samples_push(0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_samples_fit(0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_published_factors(0, 0, 0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_published_matrix(0, 0, 0, 0) == bad);
    CHECK(nearsys_published_dissipation(0, 0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_published_energy(0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_published_clip(0, 0, 1, 0, 0) == bad);
    CHECK(nearsys_published_passive(0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_published_system(0, 0, 0) == bad);
    CHECK(nearsys_published_procrustes(0, 0, 0, 0, 0, 0, 0, 0, 0) == bad);
    CHECK(nearsys_published_schur(0, 0, 0, 0, 0, 0, 0, 0) == bad);
    CHECK(!nearsys_details_find(NULL, "S") && !nearsys_details_name(NULL, 0));
    nearsys_options_init(NULL, sizeof(nearsys_options));
    nearsys_info_init(NULL, sizeof(nearsys_info));
    nearsys_details_free(NULL);
    nearsys_samples_free(NULL);
}

static void overflowing_sizes_are_refused(void)
{
    nearsys_samples *samples = NULL;
    const nearsys_matrix *huge = MATRIX(unstable, 1u << 20, 1u << 20);
    REFUSED(nearsys_samples_new(SIZE_MAX, 0, &samples, &info), NEARSYS_TOO_LARGE, "");
    REFUSED(nearsys_samples_new(2, SIZE_MAX, &samples, &info), NEARSYS_TOO_LARGE, "");
    REFUSED(nearsys_check_passive(huge, huge, huge, huge, NULL, NULL, &info, NULL),
            NEARSYS_TOO_LARGE, "1048576");
    CHECK(samples == NULL);
}

static void padding_is_skipped_and_a_result_may_replace_its_input(void)
{
    nearsys_options options = brief();
    double plain[4], padded[6] = {1, 3, NAN, 2, 4, NAN};
    nearsys_matrix a = {padded, 2, 2, 3};
    nearsys_output x = {padded, 2, 2, 3};
    CHECK(!nearsys_stable(MATRIX(unstable, 2, 2), &options, OUTPUT(plain, 2, 2), &info, NULL));
    CHECK(!nearsys_stable(&a, &options, &x, &info, NULL));
    CHECK(!memcmp(padded, plain, 2 * sizeof *plain) &&
          !memcmp(padded + 3, plain + 2, 2 * sizeof *plain));
    CHECK(isnan(padded[2]) && isnan(padded[5]));
    CHECK(!nearsys_stable(MATRIX(NULL, 0, 0), NULL, OUTPUT(NULL, 0, 0), &info, NULL));
}

void test_arguments(void)
{
    bad_arguments_leave_the_outputs_untouched();
    every_function_refuses_null();
    overflowing_sizes_are_refused();
    padding_is_skipped_and_a_result_may_replace_its_input();
}
