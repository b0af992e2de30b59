/* The published algorithms. The Octave tests cover the same functions in more detail. */
#include "harness.h"

static void factors_come_with_their_errors(void)
{
    nearsys_options options = brief();
    nearsys_details *details;
    CHECK(!nearsys_published_factors(MATRIX(unstable, 2, 2), NULL, NULL, NULL, 0.5, &options, &info,
                                     &details));
    const nearsys_matrix *e = nearsys_details_find(details, "e");
    CHECK(e && e->cols == info.iterations + 1 && e->data[e->ld * info.iterations] == info.distance);
    CHECK(number(details, "R") > 0.499 && number(details, "Q") > 0.499 && !info.verified);
    nearsys_details_free(details);
}

static void a_form_gives_its_system(void)
{
    const double zero = 0, two = 2;
    nearsys_form form = {
        .j = MATRIX(&zero, 1, 1), .r = MATRIX(&two, 1, 1), .q = MATRIX(&two, 1, 1)};
    nearsys_details *details;
    CHECK(!nearsys_published_system(&form, &info, &details));
    CHECK(number(details, "A") == -4 && number(details, "E") == 1);
    nearsys_details_free(details);
}

static int to_the_imaginary_axis(double *block, size_t order, void *calls_left)
{
    block[0] = 0;
    return order != 1 || --*(int *)calls_left < 0;
}

static void a_projection_is_called_until_it_fails(void)
{
    nearsys_complex a = {MATRIX(unstable, 2, 2), MATRIX(unstable, 2, 2)};
    nearsys_options options = brief();
    nearsys_details *details;
    int calls_left = 1000000;
    options.user = &calls_left;
    CHECK(!nearsys_published_schur(&a, NULL, 1, NULL, to_the_imaginary_axis, &options, &info,
                                   &details));
    CHECK(number(details, "T") == 0 && isfinite(number(details, "T_imag")));
    nearsys_details_free(details);

    calls_left = 3;
    REFUSED(nearsys_published_schur(&a, NULL, 1, NULL, to_the_imaginary_axis, &options, &info,
                                    &details),
            NEARSYS_BAD_INPUT, "projection");
    CHECK(calls_left == -1);
    REFUSED(nearsys_published_schur(&a, NULL, 0, "schur", NULL, NULL, &info, NULL),
            NEARSYS_BAD_INPUT, "complex");
}

void test_published(void)
{
    factors_come_with_their_errors();
    a_form_gives_its_system();
    a_projection_is_called_until_it_fails();
}
